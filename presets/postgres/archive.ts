import { basename, dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import type { ExecResult, InitContext, Server } from "devservices";
import { ScriptError } from "../shared/init.js";
import { openFile, outputOf } from "../shared/script-stream.js";
import { joinPasses } from "./joined-passes.js";
import { type ClientContext, expectTool, isMissing, missingTool, withLargeReads } from "./tools.js";

interface Restore {
  /** As the user named it. */
  file: string;
  /** That file, or the `toc.dat` that it was unpacked to. */
  path: string;
  /** The file's first bytes, unpacked. */
  head: Buffer;
  database: string;
  beside: ClientContext;
  context: InitContext;
  runSql(sql: AsyncIterable<Buffer>, isShort: boolean): Promise<void>;
}

/** If its definitions end within this many bytes, sending each from here takes less time than starting psql. */
const SHORT_SCHEMA = 32_000;
/** The sections around the rows, with their flags. `--create` adds the database's settings. */
const [BEFORE_ROWS, AFTER_ROWS] = [["--section=pre-data"], ["--section=post-data", "--create"]];
/** Up to this, the last section only sets up its session and the database's settings. */
const NEEDS_ROWS = /^(CREATE (?!DATABASE)|ALTER (?!DATABASE|ROLE)|REFRESH )/m;

/**
 * Loads a dump in the custom, tar or directory format. The schema goes as SQL, so that the rules for plain dumps apply
 * to it too. The rows, which are nearly all of it, go straight from pg_restore to the server.
 */
export async function restoreArchive(
  server: Server,
  { file, path, head, database, beside, context, runSql }: Restore,
): Promise<void> {
  const tool = await expectTool(server, "pg_restore", beside.major);
  if (!tool) throw missingTool(server, "pg_restore", beside.major);
  const { signal } = context;
  const check = (result: ExecResult) => {
    const { exitCode, stderr } = result;
    if (exitCode === 0) return;
    if (isMissing(result)) throw missingTool(server, "pg_restore", beside.major);
    const lines = stderr.split(/\r?\n/).filter(Boolean);
    if (/unsupported version/.test(stderr)) {
      const remedy = server.backend === "local" ? "Install a newer one" : "Set image to the dump's version";
      throw new ScriptError(`a newer pg_dump made it, and pg_restore ${tool.major} cannot read it. ${remedy}.`, {
        file,
      });
    }
    const at = lines.findIndex((line) => line.startsWith("pg_restore: error"));
    const table = lines.findLast((line) => line.includes("processing data for table"))?.replace("pg_restore:", "while");
    const notes = [...lines.slice(Math.max(at, 0) + 1).slice(0, 8), ...(table ? [table] : [])];
    throw new ScriptError(lines[Math.max(at, 0)] ?? `pg_restore exited with status ${exitCode}`, { file, notes });
  };

  const restore = async (folder?: string) => {
    const command = (flags: string[]) => [tool.path, ...flags].concat(folder ?? []);
    const printing = (flags: string[]) => command([...flags, "--file=-"]);
    const archive = (before: Promise<unknown>, reading: Partial<InitContext>) =>
      after(before, async () => (await openFile(server, path, reading)).chunks);
    const always = { env: beside.env, signal };
    const options = (before: Promise<unknown>, reading: Partial<InitContext> = { signal }) => {
      return { ...always, input: folder ? undefined : archive(before, reading) };
    };
    const sqlOf = (flags: string[], reading?: InitContext) =>
      outputOf(server, printing(flags), options(Promise.resolve(), reading), check);
    // Decided once, so that a missing psql shows before anything has run.
    const isShort = head.lastIndexOf("CREATE ") < SHORT_SCHEMA;
    const run = (sql: AsyncIterable<Buffer>, { hasRows = false } = {}) =>
      runSql(sql, isShort && !hasRows).catch((error: unknown) => {
        // The lines are those of pg_restore's output, which the user does not have.
        throw error instanceof ScriptError ? new ScriptError(error.message, { file, notes: [...error.notes] }) : error;
      });

    // The tables of a dump with only rows exist already, with foreign keys that its order may not satisfy.
    const rowFlags = ["--section=data", "--verbose", ...(beside.isSuperuser ? ["--disable-triggers"] : [])];
    const loginFlags = ["--no-password", `--dbname=${beside.connectTo(database)}`];
    const loading = command([...rowFlags, "--exit-on-error", "--no-owner", "--no-privileges", ...loginFlags]);
    const rowsCommand = withLargeReads(server, loading);
    const passes = { printing: [BEFORE_ROWS, AFTER_ROWS].map(printing), last: rowsCommand };
    const joined = folder || server.backend === "local" ? undefined : joinPasses(server, head, passes, always);
    const [before, behind] = joined?.printed ?? [];
    // They are only definitions, so they can be held in memory until their turn.
    const sectionOf = async (printed: typeof before, flags: string[]) => (await printed) ?? buffer(sqlOf(flags));
    const loadRows = async (tables: Promise<void>) => {
      if (joined && (await before)) return check(await joined.finish(archive(tables, context)));
      // From 17 on it sets a parameter that an older server refuses.
      if (tool.major >= 17 && beside.major < 17) {
        return tables.then(() => run(sqlOf(rowFlags, context), { hasRows: true }));
      }
      // It reads a folder by itself, so nothing else would hold it back.
      if (folder) await tables;
      check(await server.exec(rowsCommand, options(tables, context)));
    };

    // Each step starts its command or connection during the step before, and waits for its input.
    await joined?.begun;
    const tables = run(after(undefined, async () => [await sectionOf(before, BEFORE_ROWS)]));
    const rows = loadRows(tables).then(() =>
      context.progress?.({ text: `${basename(file)}, indexes and constraints` }),
    );
    // While the archive is being sent, its session would take CPU time from the server.
    const indexes = Promise.all([tables, joined?.sent]).then(async () => {
      const sql = await sectionOf(behind, AFTER_ROWS);
      return run(heldAt(sql, Math.max(sql.toString("latin1").search(NEEDS_ROWS), 0), rows));
    });
    const results = await Promise.allSettled([tables, rows, indexes]);
    for (const result of results) if (result.status === "rejected") throw result.reason;
  };

  if (basename(path) !== "toc.dat") return restore();
  if (server.backend === "local") return restore(dirname(path));
  const { withUploaded } = await import("../shared/upload.js");
  return withUploaded(server, { folder: dirname(path), signal }, restore);
}

/** Gives the bytes from `index` on only once `until` has resolved. */
async function* heldAt(bytes: Buffer, index: number, until: Promise<unknown>) {
  yield bytes.subarray(0, index);
  yield* after(until, async () => [bytes.subarray(index)]);
}

async function* after(before: Promise<unknown> | undefined, open: () => Promise<AsyncIterable<Buffer> | Buffer[]>) {
  await before;
  yield* await open();
}

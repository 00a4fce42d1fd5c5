import { basename, dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import type { ExecResult, InitContext, Server } from "devservices";
import { ScriptError } from "../shared/init.js";
import { openFile, outputOf } from "../shared/script-stream.js";
import { withUploaded } from "../shared/upload.js";
import { type ClientContext, expectTool, isMissing, missingTool } from "./tools.js";

interface Restore {
  /** As the user named it. */
  file: string;
  /** That file, or the `toc.dat` that it was unpacked to. */
  path: string;
  database: string;
  beside: ClientContext;
  context: InitContext;
  runSql(sql: AsyncIterable<Buffer>, isShort: boolean): Promise<void>;
}

/** Up to this many bytes, sending each statement from here takes less time than starting psql beside the server. */
const SHORT_SCHEMA = 16_000;

/**
 * Loads a dump in the custom, tar or directory format. The schema goes as SQL, so that the rules for plain dumps apply
 * to it too. The rows, which are nearly all of it, go straight from pg_restore to the server.
 */
export async function restoreArchive(
  server: Server,
  { file, path, database, beside, context, runSql }: Restore,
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
    const command = (section: string, ...flags: string[]) =>
      [tool.path, `--section=${section}`, ...flags].concat(folder ?? []);
    const options = (before: Promise<unknown>, reading: Partial<InitContext> = { signal }) => {
      const open = async () => (await openFile(server, path, reading)).chunks;
      return { env: beside.env, input: folder ? undefined : after(before, open), signal };
    };
    const sqlOf = (section: string, flags: string[] = [], reading?: InitContext) =>
      outputOf(server, command(section, "--file=-", ...flags), options(Promise.resolve(), reading), check);
    const run = (sql: AsyncIterable<Buffer>, isShort = false) =>
      runSql(sql, isShort).catch((error: unknown) => {
        // The lines are those of pg_restore's output, which the user does not have.
        throw error instanceof ScriptError ? new ScriptError(error.message, { file, notes: [...error.notes] }) : error;
      });
    const loadRows = async (tables: Promise<void>) => {
      // The tables of a dump with only rows exist already, with foreign keys that its order may not satisfy.
      const flags = ["--verbose", ...(beside.isSuperuser ? ["--disable-triggers"] : [])];
      // From 17 on it sets a parameter that an older server refuses.
      if (tool.major >= 17 && beside.major < 17) return tables.then(() => run(sqlOf("data", flags, context)));
      // It reads a folder by itself, so nothing else would hold it back.
      if (folder) await tables;
      flags.push("--exit-on-error", "--no-owner", "--no-privileges", "--no-password");
      flags.push(`--dbname=${beside.connectTo(database)}`);
      check(await server.exec(command("data", ...flags), options(tables, context)));
    };
    // It is only definitions, so it can be held in memory until its turn.
    const readSchema = (section: string, ...flags: string[]) => buffer(sqlOf(section, flags));
    const definitions = await readSchema("pre-data");
    // Decided once, so that a missing psql shows before anything has run.
    const isShort = definitions.length < SHORT_SCHEMA;
    const loadSchema = (sql: Buffer, before?: Promise<void>) =>
      run(
        after(before, async () => [sql]),
        isShort,
      );

    // A command takes long to start in a container, so each starts during the step before, and waits for its input.
    const tables = loadSchema(definitions);
    const rows = loadRows(tables).then(() =>
      context.progress?.({ text: `${basename(file)}, indexes and constraints` }),
    );
    // `--create` adds the database's settings.
    const indexes = tables.then(async () => loadSchema(await readSchema("post-data", "--create"), rows));
    const results = await Promise.allSettled([tables, rows, indexes]);
    for (const result of results) if (result.status === "rejected") throw result.reason;
  };

  if (basename(path) !== "toc.dat") return restore();
  if (server.backend === "local") return restore(dirname(path));
  return withUploaded(server, { folder: dirname(path), signal }, restore);
}

async function* after(before: Promise<unknown> | undefined, open: () => Promise<AsyncIterable<Buffer> | Buffer[]>) {
  await before;
  yield* await open();
}

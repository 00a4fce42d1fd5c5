import { relative } from "node:path";
import type { InitContext, Server } from "devservices";
import { withoutCompanions } from "../shared/companions.js";
import { runImageScript } from "../shared/image-script.js";
import { runScripts } from "../shared/init.js";
import { openFile, scriptBytes } from "../shared/script-stream.js";
import { restoreArchive } from "./archive.js";
import { DumpRules } from "./dump-rules.js";
import { isArchive, isTar } from "./init-files.js";
import { PG_CTL } from "./restart.js";
import { NoPsql, runWithPsql } from "./run-with-psql.js";
import { ScriptSteps } from "./script-steps.js";
import type { Config } from "./settings.js";
import { fromBytes, toBytes } from "./sql.js";
import { type ClientContext, clientContextOf, dataFolderOf, expectTool, type Tool } from "./tools.js";

const driver = () => import("./run-with-driver.js");
const isShell = (file: string) => /\.sh$/i.test(file);

/** With no engine a script has the user's variables, and psql puts PGSERVICE before PGHOST. */
const FUNCTIONS = `
unset PGSERVICE
docker_process_sql() {
  psql -v ON_ERROR_STOP=1 --username "$POSTGRES_USER" --no-password --no-psqlrc \${POSTGRES_DB:+--dbname "$POSTGRES_DB"} "$@"
}
psql=(docker_process_sql)`;

/** Returns whether the files may have set a parameter of the server. */
export async function runInit(server: Server, config: Config, context: InitContext): Promise<boolean> {
  const { copy, signal, step = "init" } = context;
  const database = copy ?? config.database;
  const [beside, expected] = await Promise.all([clientContextOf(server, config, signal), expectTool(server, "psql")]);
  const target = {
    user: toBytes(config.user),
    database: toBytes(config.database),
    actual: toBytes(database),
    mayRepeat: copy !== undefined,
    // Among several files, one may be meant to make a second database.
    adoptsDatabase: step !== "init" || context.files.length === 1,
  };

  let maySetParameters = context.files.some(isShell);
  const load = async (file: string, psql: Tool | undefined) => {
    const source = await openFile(server, file, context);
    const head = source.head.toString("latin1", 0, 512);
    const rules = new DumpRules({ ...target, isArchive: isArchive(head) || isTar(head) });
    const roles = new Set<string>();
    const runSql = async (sql: AsyncIterable<Buffer>, isShort = false) => {
      const steps = new ScriptSteps(server, context, rules).read(file, sql);
      const script = { file, steps, signal, madeRole: (name: string) => void roles.add(name) };
      if (!psql || isShort) return new (await driver()).DriverSession(server, { ...config, database }, script).run();
      const command = [psql.path, `--dbname=${beside.connectTo(database)}`];
      return runWithPsql(server, { command, env: beside.env }, script);
    };
    const restore = (path: string) =>
      restoreArchive(server, { file, path, head: source.head, database, beside, context, runSql });
    if (isArchive(head)) await source.close().then(() => restore(file));
    else if (isTar(head)) await (await import("./packed-folder.js")).withUnpacked(server, source, restore);
    else await runSql(scriptBytes(source));
    maySetParameters ||= rules.maySetParameters;
    const shown = relative(context.root, file).replaceAll("\\", "/");
    for (const note of notesOn(rules, [...roles], config)) context.note?.(`${shown} ${note}`);
  };

  await runScripts(withoutCompanions(context), async (file) => {
    if (isShell(file)) return runShell(server, { ...config, database }, beside, file, context);
    await load(file, expected).catch((error: unknown) => {
      if (error instanceof NoPsql) return load(file, undefined);
      throw error;
    });
  });
  return maySetParameters;
}

async function runShell(
  server: Server,
  config: Config,
  beside: ClientContext,
  file: string,
  context: InitContext,
): Promise<void> {
  const { LC_ALL: _locale, LANGUAGE: _language, ...client } = beside.env;
  const env = {
    ...client,
    PGDATABASE: config.database,
    PGDATA: await dataFolderOf(server, config, context.signal),
    PG_MAJOR: String(beside.major),
    POSTGRES_USER: config.user,
    POSTGRES_PASSWORD: config.password,
    POSTGRES_DB: config.database,
  };
  const contract = { env, functions: FUNCTIONS, programs: { pg_ctl: PG_CTL }, user: "postgres", context };
  return runImageScript(server, file, contract);
}

function notesOn(rules: DumpRules, roles: readonly string[], { user, database }: Config): string[] {
  const own = rules.ownDatabase && fromBytes(rules.ownDatabase);
  const others = [...rules.otherDatabases].map(fromBytes).join(", ");
  return [
    roles.length > 0 && `names roles that were not there, so they were made, with no login: ${roles.join(", ")}`,
    rules.ignoredOwners && `sets owners by SET SESSION AUTHORIZATION, so its objects belong to ${user}`,
    own && own !== database && `is a dump of the database ${own}, and was loaded into ${database}`,
    !own && others && `made ${others}, but the app's database is ${database}. The setting "database" chooses another.`,
  ].filter((note): note is string => Boolean(note));
}

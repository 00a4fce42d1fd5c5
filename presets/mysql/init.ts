import { relative } from "node:path";
import type { InitContext, Server } from "devservices";
import { execPort } from "../shared/address.js";
import { withoutCompanions } from "../shared/companions.js";
import { runImageScript } from "../shared/image-script.js";
import { runScripts } from "../shared/init.js";
import { openFile, scriptBytes, wholeLines } from "../shared/script-stream.js";
import { clientCommand, localClients } from "./client.js";
import { connected, runsMariaDb } from "./connection.js";
import { databasesIn, fitScript, SYSTEM_DATABASE } from "./dump-rules.js";
import { checkLogin } from "./log-in.js";
import { load } from "./scripts.js";
import { type Config, PORT } from "./settings.js";
import { SourcedFiles } from "./sourced-files.js";

export async function runInit(server: Server, config: Config, context: InitContext): Promise<void> {
  const { copy, signal, step = "init" } = context;
  const database = copy ?? config.database;
  const [own, actual] = [config.database, database].map((name) => Buffer.from(name).toString("latin1")) as [
    string,
    string,
  ];
  const isMariaDb = await connected(server, { ...config, signal }, runsMariaDb);

  await runScripts(withoutCompanions(context), async (file) => {
    if (/\.sh$/i.test(file)) return runShell(server, { ...config, database }, file, context);
    const made = await databasesOf(server, file, signal);
    // Among several files, one may be meant to make a second database.
    const adopted = made.length === 1 && own && (step !== "init" || context.files.length === 1) ? made[0]! : own;
    const renamed = new Map([own, adopted].map((name) => [name, actual]));
    const files = new SourcedFiles(context, async (each) =>
      fitScript(scriptBytes(await openFile(server, each, context)), { file: each, isMariaDb, renamed }),
    );
    await load(server, config, { database, file, signal, input: files.read(file), placeOf: files.placeOf });

    if (made.length === 0 || made.includes(own)) return;
    const [shown, names] = [relative(context.root, file).replaceAll("\\", "/"), Buffer.from(made.join(", "), "latin1")];
    context.note?.(
      adopted === own
        ? `${shown} made ${String(names)}, but the app's database is ${config.database}. The setting "database" chooses another.`
        : `${shown} is a dump of the database ${String(names)}, and was loaded into ${config.database}`,
    );
  });
  // FLUSH PRIVILEGES empties MySQL's cache of logins, and with no TLS mysql2 can make only a login that is cached.
  await checkLogin(server, config, signal);
}

/** Those that a dump with `--databases` or `--all-databases` makes. Any other file is read no further than its start. */
async function databasesOf(server: Server, file: string, signal: AbortSignal): Promise<string[]> {
  const names = new Set<string>();
  let size = 0;
  for await (const block of wholeLines(scriptBytes(await openFile(server, file, { signal })))) {
    const text =
      block.includes("-- Current Database") || block.includes("CREATE DATABASE /*!") ? block.toString("latin1") : "";
    for (const name of databasesIn(text)) names.add(name);
    if (names.size === 0 && (size += block.length) > 2 ** 16) break;
  }
  return [...names].filter((name) => !SYSTEM_DATABASE.test(name));
}

/** With what a script finds in the official images, and what lets a bare client reach the server. */
function runShell(server: Server, config: Config, file: string, context: InitContext): Promise<void> {
  const { user, password, database } = config;
  const isLocal = server.backend === "local";
  const settings = Object.entries({ USER: user, PASSWORD: password, ROOT_PASSWORD: password, DATABASE: database });
  const env = {
    ...Object.fromEntries(
      settings.flatMap(([name, value]) => ["MYSQL", "MARIADB"].map((of) => [`${of}_${name}`, value])),
    ),
    MYSQL_HOST: "127.0.0.1",
    MYSQL_TCP_PORT: String(execPort(server, PORT)),
    MYSQL_PWD: password,
  };
  const { command } = clientCommand(server, config, "client", database ? [`--database=${database}`] : []);
  const functions = `
docker_process_sql() {
  [ "$1" != --dont-use-mysql-root-password ] || shift
  ${command.map((word) => `'${word.replaceAll("'", String.raw`'\''`)}'`).join(" ")} "$@"
}
mysql_note() { echo "$*"; }
mysql_warn() { echo "$*" >&2; }
mysql_error() { echo "$*" >&2; exit 1; }
mysql=(docker_process_sql)`;
  return runImageScript(server, file, {
    env,
    functions,
    programs: isLocal ? localClients(config) : {},
    user: "mysql",
    context,
  });
}

import type { DumpContext, Server } from "devservices";
import { runDump } from "../shared/dump.js";
import { readAccounts } from "./accounts.js";
import { clientCommand } from "./client.js";
import { connected, runsMariaDb, type Sql } from "./connection.js";
import { SYSTEM_DATABASE } from "./dump-rules.js";
import { ServerError } from "./packets.js";
import type { Config } from "./settings.js";
import { quoteName } from "./sql.js";

const FLAGS = [
  "--single-transaction",
  "--routines",
  "--events",
  "--hex-blob",
  "--no-tablespaces",
  // Under a lock on its table, MariaDB cannot take a column's default from a sequence.
  "--skip-add-locks",
  "--max-allowed-packet=1G",
  "--loose-set-gtid-purged=OFF",
];

/** An event would change rows between the dump and their count. This lasts until the server stops. */
const STOP_EVENTS = "SET GLOBAL event_scheduler = OFF";
const VIEW_INVALID = 1356;
const TABLES = `SELECT table_schema, table_name FROM information_schema.tables
  WHERE table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') AND engine <> 'MEMORY'`;

export async function dump(server: Server, config: Config, context: DumpContext): Promise<void> {
  const { flags, before, after } = await connected(server, config, async (sql) => {
    const isWhole = context.all || !config.database;
    const names = isWhole ? await databasesOf(sql) : [config.database];
    const broken = await brokenViews(sql, names);
    for (const view of broken)
      context.warn?.(`This leaves out the view ${view}, which names a table, column or function that is gone.`);
    const isMariaDb = await runsMariaDb(sql);
    const chosen = [
      ...(isMariaDb ? ["--loose-dump-history"] : []),
      ...broken.map((view) => `--ignore-table=${view}`),
      ...(isWhole ? ["--databases"] : []),
      "--",
      ...names,
    ];
    if (context.withAccounts) {
      const { create, grant } = await readAccounts(sql, isMariaDb, (user) => user === config.user);
      return { flags: chosen, before: create, after: grant };
    }
    if (!context.forSuccessor) return { flags: chosen, before: [], after: [] };
    // A server that was started with its events disabled refuses this, and so will the next.
    const stop = await sql(STOP_EVENTS).then(
      () => [STOP_EVENTS],
      () => [],
    );
    const { create, grant } = await readAccounts(sql, isMariaDb, (user, host) => user === config.user && host === "%");
    return { flags: chosen, before: [...stop, ...create], after: grant };
  });
  const write = async (statements: string[]) => {
    if (statements.length > 0) await context.write(Buffer.from(`${statements.join(";\n")};\n`));
  };
  await write(before);
  await runDump(server, "The dump program", clientCommand(server, config, "dump", [...FLAGS, ...flags]), context);
  await write(after);
}

/** The rows of every table in every database. */
export function countRows(server: Server, config: Config): Promise<Record<string, number>> {
  // Counting a large table takes as long as it takes.
  return connected(server, { ...config, timeout: 0 }, async (sql) => {
    const counts: Record<string, number> = {};
    for (const [database = "", table = ""] of (await sql(TABLES)).rows as string[][]) {
      if (SYSTEM_DATABASE.test(database)) continue;
      const name = `${quoteName(database)}.${quoteName(table)}`;
      counts[`${database}.${table}`] = Number((await sql(`SELECT COUNT(*) FROM ${name}`)).rows[0]?.[0]);
    }
    return counts;
  });
}

export async function otherDatabases(server: Server, config: Config): Promise<string[]> {
  return config.database
    ? (await connected(server, config, databasesOf)).filter((name) => name !== config.database)
    : [];
}

/** The dump program would stop at such a view, and no server would take its definition. */
async function brokenViews(sql: Sql, databases: readonly string[]): Promise<string[]> {
  const { rows } = await sql(
    "SELECT table_schema, table_name FROM information_schema.tables WHERE table_type = 'VIEW'",
  );
  const broken: string[] = [];
  for (const [database = "", view = ""] of rows as string[][]) {
    if (!databases.includes(database)) continue;
    await sql(`SHOW FIELDS FROM ${quoteName(database)}.${quoteName(view)}`).catch((error: unknown) => {
      if (error instanceof ServerError && error.number === VIEW_INVALID) broken.push(`${database}.${view}`);
    });
  }
  return broken;
}

async function databasesOf(sql: Sql): Promise<string[]> {
  const { rows } = await sql("SHOW DATABASES");
  return rows.map(String).filter((name) => !SYSTEM_DATABASE.test(name));
}

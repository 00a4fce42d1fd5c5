// The server can neither clone nor rename a database, so a copy is made object by object. Creating tables is what
// costs, so those of a copy that has been used are moved to the next, and filled again.
import type { Server } from "devservices";
import { connected, type Sql } from "./connection.js";
import { type Definition, readDefinition, rowsOf, type Table, tablesWithRows } from "./definition.js";
import { grant, type Grant, readGrants, revokeAll } from "./grants.js";
import type { Config } from "./settings.js";
import { quoteName, quoteText } from "./sql.js";

/** While an empty database with this ending exists, the template of that name is only half there. */
const UNFINISHED = "_unfinished";
/** A template of what the image put into the app's database. */
const IMAGE_DATA = "devservices_image_data";
const OURS = "^devservices_(test_[0-9a-f]{12}|template_[0-9a-f]{16}|image_data)(_unfinished)?$";
const VERSIONED = /^\).* WITH SYSTEM VERSIONING/m;
const NEXT_ID = / AUTO_INCREMENT=(\d+)(?= [^\n]*DEFAULT CHARSET)/;
const AS_STORED = "SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO', foreign_key_checks = 0, time_zone = '+00:00'";

type Source = Definition & { name: string; grants: Grant[] };

/** A template's name is a digest of what went into it, so what was read of it never goes stale. */
const templates = new WeakMap<Server, Map<string, Source>>();

export function create(server: Server, config: Config, name: string, template?: string): Promise<void> {
  return manage(server, config, async (sql) => {
    const from = template ?? ((await databases(sql)).includes(IMAGE_DATA) ? IMAGE_DATA : undefined);
    if (from) await clone(sql, await templateOf(server, config, sql, from), name);
    else await sql(`CREATE DATABASE ${quoteName(name)}`);
  });
}

export function seal(server: Server, config: Config, name: string, template: string): Promise<void> {
  templates.get(server)?.delete(template);
  return manage(server, config, (sql) => makeTemplate(sql, config, name, template));
}

export function recycle(server: Server, config: Config, used: string, name: string, template: string) {
  return manage(server, config, async (sql) => {
    const source = await templateOf(server, config, sql, template);
    await disconnect(sql, used);
    const found = source.movable && (await readNextIds(sql, used, source.tables));
    if (found) await moveTables(sql, source, used, name, found);
    await drop(sql, config, used);
    await (found ? addPrograms(sql, source, name) : clone(sql, source, name));
  });
}

export function remove(server: Server, config: Config, name: string): Promise<void> {
  return manage(server, config, async (sql) => {
    if (name === config.database) {
      const existing = await databases(sql);
      if (existing.includes(name) && !existing.includes(IMAGE_DATA)) await makeTemplate(sql, config, name, IMAGE_DATA);
    }
    await drop(sql, config, name);
  });
}

export function list(server: Server, config: Config): Promise<string[]> {
  return manage(server, config, databases);
}

/**
 * Each CREATE TABLE waits several times for these threads to wake. MySQL has them since 8.0.22. A flag would change the
 * container's hash, so that older versions of ours could not share it.
 */
export async function endLogThreads(server: Server, config: Config): Promise<void> {
  await manage(server, config, (sql) => sql("SET GLOBAL innodb_log_writer_threads = OFF").catch(() => {}));
}

/** Users, their grants, other databases and the server's variables. */
export function sharedState(server: Server, config: Config): Promise<string> {
  const theirs = (column: string) => `${column} NOT REGEXP '${OURS}'`;
  const statements = [
    "SELECT user, host FROM mysql.user",
    `SELECT * FROM mysql.db WHERE ${theirs("CONVERT(db USING utf8mb4)")}`,
    `SELECT user, host, db, table_name FROM mysql.tables_priv WHERE ${theirs("CONVERT(db USING utf8mb4)")}`,
    `SELECT schema_name FROM information_schema.schemata
      WHERE ${theirs("schema_name")} AND schema_name <> ${quoteText(config.database)}`,
    "SHOW GLOBAL VARIABLES WHERE variable_name NOT REGEXP 'gtid|timestamp'",
  ];
  return manage(server, config, async (sql) => {
    const lines = [];
    for (const statement of statements) lines.push(...(await sql(statement)).rows.map(String).sort());
    return lines.join("\n");
  });
}

async function makeTemplate(sql: Sql, config: Config, name: string, template: string): Promise<void> {
  const marker = quoteName(template + UNFINISHED);
  await sql(`CREATE DATABASE IF NOT EXISTS ${marker}`);
  await drop(sql, config, template);
  await clone(sql, await read(sql, config, name), template);
  await sql(`DROP DATABASE ${marker}`);
}

async function templateOf(server: Server, config: Config, sql: Sql, name: string): Promise<Source> {
  const known = templates.get(server) ?? new Map<string, Source>();
  templates.set(server, known);
  if (!known.has(name)) known.set(name, await read(sql, config, name));
  return known.get(name)!;
}

async function read(sql: Sql, { database, user }: Config, name: string): Promise<Source> {
  return { name, grants: await readGrants(sql, name, user), ...(await readDefinition(sql, name, database)) };
}

async function clone(sql: Sql, source: Source, name: string): Promise<void> {
  // It fails here if the template has gone, even one with no rows.
  await sql(`USE ${quoteName(source.name)}`);
  await createDatabase(sql, source, name);
  for (const statement of [...source.sequences, ...source.tables.map((table) => table.create)]) await sql(statement);
  for (const table of source.tables) await fill(sql, source, table);
  await addPrograms(sql, source, name);
}

async function createDatabase(sql: Sql, { options }: Source, name: string): Promise<void> {
  await sql(`CREATE DATABASE ${quoteName(name)} ${options}`);
  await sql(`USE ${quoteName(name)}`);
}

async function fill(sql: Sql, source: Source, { name, columns, hasRows, create }: Table): Promise<void> {
  const table = quoteName(name);
  const copy = (list: string, period = "") =>
    sql(`INSERT INTO ${table} (${list}) SELECT ${list} FROM ${quoteName(source.name)}.${table} ${period}`);
  if (VERSIONED.test(create)) {
    try {
      await sql("SET system_versioning_insert_history = ON");
      const times = /PERIOD FOR SYSTEM_TIME \((.*)\)/.exec(create)?.[1] ?? "row_start, row_end";
      return void (await copy(`${columns}, ${times}`, "FOR SYSTEM_TIME ALL"));
    } catch {
      // Before MariaDB 10.11, and where versions are transactions, only the present rows can be copied.
    }
  }
  if (hasRows) await copy(columns);
}

/** After the rows, so that no trigger fires for them. */
async function addPrograms(sql: Sql, { programs, grants }: Source, name: string): Promise<void> {
  // A view may need one that comes later.
  for (let left = programs; left.length > 0;) {
    const failed: { statements: string[]; error: unknown }[] = [];
    for (const statements of left) {
      try {
        for (const statement of statements) await sql(statement);
      } catch (error) {
        failed.push({ statements, error });
      }
    }
    if (failed.length === left.length) throw failed[0]!.error;
    left = failed.map(({ statements }) => statements);
  }
  if (programs.length > 0) await sql(AS_STORED);
  await grant(sql, name, grants);
}

/** Each table's next id. Returns `undefined` if the test has altered or dropped one. */
async function readNextIds(sql: Sql, used: string, tables: readonly Table[]): Promise<string[] | undefined> {
  const ids = [];
  await sql(`USE ${quoteName(used)}`);
  for (const { name, create: expected } of tables) {
    const [shown] = await rowsOf(sql, `SHOW CREATE TABLE ${quoteName(name)}`).catch(() => []);
    const found = shown?.["create table"] ?? "";
    if (found.replace(NEXT_ID, "") !== expected.replace(NEXT_ID, "")) return undefined;
    // Deleting its rows would leave the test's in its history.
    if (VERSIONED.test(expected)) return undefined;
    ids.push(nextIdIn(found));
  }
  return ids;
}

const nextIdIn = (create: string) => NEXT_ID.exec(create)?.[1] ?? "1";

async function moveTables(sql: Sql, source: Source, used: string, name: string, nextIds: string[]): Promise<void> {
  const { tables } = source;
  // A table with a trigger cannot leave its database.
  const triggers = `SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = ${quoteText(used)}`;
  for (const [trigger] of (await sql(triggers)).rows) await sql(`DROP TRIGGER ${quoteName(String(trigger))}`);
  await createDatabase(sql, source, name);
  const moves = tables.map((table) => `${quoteName(used)}.${quoteName(table.name)} TO ${quoteName(table.name)}`);
  if (moves.length > 0) await sql(`RENAME TABLE ${moves.join(", ")}`);
  const filled = await tablesWithRows(
    sql,
    tables.map((table) => table.name),
  );
  for (const [at, table] of tables.entries()) {
    const nextId = nextIdIn(table.create);
    if (filled.includes(table.name)) await sql(`DELETE FROM ${quoteName(table.name)}`);
    if (nextIds[at] !== nextId) await sql(`ALTER TABLE ${quoteName(table.name)} AUTO_INCREMENT = ${nextId}`);
    await fill(sql, source, table);
  }
}

async function drop(sql: Sql, { database, user }: Config, name: string): Promise<void> {
  await disconnect(sql, name);
  // The grants on the app's database may be the image's.
  if (name !== database) await revokeAll(sql, name, user);
  await sql(`DROP DATABASE IF EXISTS ${quoteName(name)}`);
}

/** An open transaction would hold up any change forever. */
async function disconnect(sql: Sql, name: string): Promise<void> {
  const others = `information_schema.processlist WHERE db = ${quoteText(name)} AND id <> CONNECTION_ID()`;
  // It may have left by itself since.
  for (const [id] of (await sql(`SELECT id FROM ${others}`)).rows) await sql(`KILL ${Number(id)}`).catch(() => {});
}

async function databases(sql: Sql): Promise<string[]> {
  const names = (await sql("SHOW DATABASES")).rows.map(([name]) => String(name));
  return names.filter((name) => !names.includes(name + UNFINISHED));
}

function manage<T>(server: Server, { user, password }: Config, use: (sql: Sql) => Promise<T>): Promise<T> {
  return connected(server, { user, password, timeout: 600_000 }, async (sql) => {
    await sql(AS_STORED);
    return use(sql);
  });
}

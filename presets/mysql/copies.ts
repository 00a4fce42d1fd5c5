// The server can neither clone nor rename a database, so a copy is loaded from a dump of the template.
import type { Server } from "devservices";
import { connected, type Sql } from "./connection.js";
import { dump, load } from "./scripts.js";
import type { Config } from "./settings.js";
import { quoteName, quoteText } from "./sql.js";

/** While an empty database with this ending exists, the template of that name is only half there. */
const UNFINISHED = "_unfinished";

/** A template's name is a digest of what went into it, so its dump never goes stale. */
const dumps = new WeakMap<Server, Map<string, string>>();

export async function create(server: Server, config: Config, name: string, template?: string): Promise<void> {
  await manage(server, config, (sql) => sql(`CREATE DATABASE ${quoteName(name)}`));
  if (!template) return;
  const input = dumpsOf(server).get(template) ?? (await dump(server, config, template));
  dumpsOf(server).set(template, input);
  await load(server, config, { database: name, input, file: template });
}

export async function seal(server: Server, config: Config, name: string, template: string): Promise<void> {
  const marker = quoteName(template + UNFINISHED);
  const input = await dump(server, config, name);
  await manage(server, config, async (sql) => {
    await sql(`CREATE DATABASE IF NOT EXISTS ${marker}`);
    await drop(sql, template);
    await sql(`CREATE DATABASE ${quoteName(template)}`);
    await load(server, config, { database: template, input, file: template });
    await sql(`DROP DATABASE ${marker}`);
  });
  dumpsOf(server).set(template, input);
}

export function remove(server: Server, config: Config, name: string): Promise<void> {
  return manage(server, config, (sql) => drop(sql, name));
}

export async function list(server: Server, config: Config): Promise<string[]> {
  const { rows } = await manage(server, config, (sql) => sql("SHOW DATABASES"));
  const names = rows.map(([name]) => String(name));
  return names.filter((name) => !names.includes(name + UNFINISHED));
}

/** An open transaction would hold the drop up for ever. */
async function drop(sql: Sql, name: string): Promise<void> {
  const { rows } = await sql(`SELECT id FROM information_schema.processlist WHERE db = ${quoteText(name)}`);
  // It may have left by itself since.
  for (const [id] of rows) await sql(`KILL ${Number(id)}`).catch(() => {});
  await sql(`DROP DATABASE IF EXISTS ${quoteName(name)}`);
}

function manage<T>(server: Server, { user, password }: Config, use: (sql: Sql) => Promise<T>): Promise<T> {
  return connected(server, { user, password, timeout: 600_000 }, use);
}

function dumpsOf(server: Server): Map<string, string> {
  if (!dumps.has(server)) dumps.set(server, new Map());
  return dumps.get(server)!;
}

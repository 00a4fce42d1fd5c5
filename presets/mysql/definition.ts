import type { Sql } from "./connection.js";
import { QUOTED_NAME, quoteName, quoteText, unquoteName } from "./sql.js";

/** All that a database holds but its rows, as statements that work under any other name. */
export interface Definition {
  /** What follows the name in `CREATE DATABASE`. */
  options: string;
  sequences: string[];
  tables: Table[];
  /** Routines, views, triggers and events: each with the statements that set its session up, and then its own. */
  programs: string[][];
  /** Whether its tables can be moved to another database and filled again, with nothing left of their use. */
  movable: boolean;
}

export interface Table {
  name: string;
  create: string;
  /** Those that take a value, quoted and joined. */
  columns: string;
  hasRows: boolean;
}

type Row = Record<string, string>;

export async function rowsOf(sql: Sql, statement: string): Promise<Row[]> {
  const { columns, rows } = await sql(statement);
  return rows.map((row) => Object.fromEntries(columns.map((name, at) => [name.toLowerCase(), String(row[at] ?? "")])));
}

/** `alias` is the name that the scripts knew the database by. It leaves the session in that database. */
export async function readDefinition(sql: Sql, database: string, alias: string): Promise<Definition> {
  await sql(`USE ${quoteName(database)}`);
  const list = (view: string, column: string, fields: string, rest = "") =>
    rowsOf(sql, `SELECT ${fields} FROM information_schema.${view} WHERE ${column} = ${quoteText(database)} ${rest}`);
  const show = async (kind: string, name: string) => (await rowsOf(sql, `SHOW CREATE ${kind} ${quoteName(name)}`))[0]!;
  const objects = await list("tables", "table_schema", "table_name AS name, table_type AS type");
  const routines = await list("routines", "routine_schema", "routine_name AS name, routine_type AS type", "ORDER BY 2");
  const triggers = await list("triggers", "trigger_schema", "*", "ORDER BY action_order");
  const events = await list("events", "event_schema", "event_name AS name, 'EVENT' AS type");
  const columns = await list("columns", "table_schema", "table_name, column_name", `AND NOT (${GENERATED})`);
  const unqualified = unqualifier(
    [database, alias],
    [...objects, ...routines].map(({ name }) => name!),
  );
  const ofType = (pattern: RegExp) => objects.filter(({ type }) => pattern.test(type!));

  const sequences = [];
  for (const name of ofType(/SEQUENCE/).map((sequence) => sequence.name!)) {
    const [{ next }] = (await rowsOf(sql, `SELECT next_not_cached_value AS next FROM ${quoteName(name)}`)) as [Row];
    sequences.push((await show("SEQUENCE", name))["create table"]!, `DO SETVAL(${quoteName(name)}, ${next}, 0)`);
  }

  const names = ofType(/TABLE|VERSIONED/).map(({ name }) => name!);
  const filled = await tablesWithRows(sql, names);
  const tables: Table[] = [];
  for (const name of names) {
    const own = columns.filter((column) => column.table_name === name).map((column) => quoteName(column.column_name!));
    const create = (await show("TABLE", name))["create table"]!;
    const portable = sequences.length > 0 ? unqualified(create) : create;
    tables.push({ name, create: portable, columns: own.join(", "), hasRows: filled.includes(name) });
  }

  const programs = [];
  for (const { name, type } of [...routines, ...ofType(/VIEW/), ...events]) {
    const shown = await show(type!, name!);
    programs.push([sessionOf(shown), unqualified(shown[`create ${type!.toLowerCase()}`]!)]);
  }
  for (const trigger of triggers) programs.push([sessionOf(trigger), unqualified(createTrigger(trigger))]);

  const options = (await show("DATABASE", database))["create database"]!.split(quoteName(database))[1] ?? "";
  return { options, sequences, tables, programs, movable: ofType(/SEQUENCE|VERSIONED/).length === 0 };
}

const GENERATED = "extra REGEXP '(VIRTUAL|STORED) GENERATED'";

export async function tablesWithRows(sql: Sql, names: readonly string[]): Promise<string[]> {
  if (names.length === 0) return [];
  const checks = names.map((name, at) => `(SELECT ${at} FROM ${quoteName(name)} LIMIT 1)`);
  return (await sql(checks.join(" UNION ALL "))).rows.map(([at]) => names[Number(at)]!);
}

/** A program keeps the mode and the collation that it was made under. */
function sessionOf({ sql_mode = "", collation_connection, time_zone = "SYSTEM" }: Row): string {
  const [mode, collation, zone] = [sql_mode, collation_connection!, time_zone].map(quoteText);
  return `SET sql_mode = ${mode}, collation_connection = ${collation}, time_zone = ${zone}`;
}

function createTrigger(trigger: Row): string {
  const [, user = "", host] = /^(.*)@(.*)$/.exec(trigger.definer!) ?? [];
  const definer = host ? `${quoteName(user)}@${quoteName(host)}` : quoteName(user);
  const when = `${trigger.action_timing} ${trigger.event_manipulation!.replaceAll(",", " OR ")}`;
  const [name, table] = [trigger.trigger_name!, trigger.event_object_table!].map(quoteName);
  return `CREATE DEFINER = ${definer} TRIGGER ${name} ${when} ON ${table} FOR EACH ROW ${trigger.action_statement}`;
}

/** Takes the database's name off its own objects, or a copy's triggers would write to the original. Text is left alone. */
function unqualifier(databases: readonly string[], objects: readonly string[]): (statement: string) => string {
  const word = String.raw`${QUOTED_NAME}|[\w$]+`;
  const pattern = new RegExp(`'(?:[^'\\\\]|\\\\.)*'|(?<![.\\w$])(${word})(?:\\.(${word}))?`, "g");
  const plain = (name = "") => unquoteName(name);
  return (statement) =>
    statement.replace(pattern, (whole, first?: string, second?: string) =>
      second && databases.includes(plain(first)) && objects.includes(plain(second)) ? second : whole,
    );
}

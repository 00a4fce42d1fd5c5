import { randomBytes } from "node:crypto";
import { DevServicesError, type QueryOptions, type QueryResult, type Server } from "devservices";
import { Connection, literal, type Result, ServerError } from "./connection.js";
import type { Config } from "./settings.js";

const TIME_LIMIT = "30s";
const [BOOLEAN, NUMBERS, JSON_TYPES] = [16, [21, 23, 26, 700, 701], [114, 3802]];

export async function runQuery(
  server: Server,
  config: Config,
  sql: string,
  options: QueryOptions,
): Promise<QueryResult> {
  const connection = await Connection.open(server, config);
  try {
    await connection.query(`SET statement_timeout = '${TIME_LIMIT}'`);
    const { columns, rows, tag } = await (options.readOnly
      ? queryReadOnly(connection, sql, options.limit)
      : connection.query(sql, { limit: options.limit }));
    const changed = columns.length === 0 ? /\d+$/.exec(tag)?.[0] : undefined;
    return {
      columns: columns.map(({ name }) => name),
      rows: rows.map((row) => row.map((text, at) => toValue(text, columns[at]!.type))),
      ...(changed && { rowCount: Number(changed) }),
    };
  } catch (cause) {
    if (!(cause instanceof ServerError)) throw cause;
    const { D: detail, H: remedy } = cause.fields;
    throw new DevServicesError("QUERY_FAILED", cause.message, { details: detail ? [detail] : [], remedy, cause });
  } finally {
    connection.close();
  }
}

/**
 * A read-only transaction does not bind a superuser, who can still write files, run programs and end sessions, and
 * `SET ROLE` can be undone by the statement itself. Inside a security-definer function it cannot. The function and its
 * role are made in a transaction that is never committed.
 */
async function queryReadOnly(connection: Connection, sql: string, limit: number): Promise<Result> {
  await connection.query("BEGIN READ WRITE");
  const columns = await connection.describe(sql);
  const body = `DECLARE r record; remaining bigint := ${Math.min(Math.floor(limit), 2 ** 31)}; BEGIN
    IF ${columns.length === 0} THEN EXECUTE statement; RETURN; END IF;
    FOR r IN EXECUTE statement LOOP EXIT WHEN remaining <= 0; RETURN NEXT r::text; remaining := remaining - 1; END LOOP;
  END`;
  const reader = `devservices_reader_${randomBytes(4).toString("hex")}`;
  const disarm = `
    CREATE ROLE ${reader} BYPASSRLS IN ROLE pg_read_all_data, pg_read_all_settings, pg_read_all_stats;
    ALTER FUNCTION pg_temp.read_only OWNER TO ${reader};
    SELECT set_config('search_path', array_to_string(array(SELECT quote_ident(unnest(current_schemas(false)))), ','), true);`;
  await connection.query(`
    CREATE FUNCTION pg_temp.read_only(statement text) RETURNS SETOF text
      LANGUAGE plpgsql SECURITY DEFINER AS ${literal(body)};
    ${connection.parameters.is_superuser === "on" ? disarm : ""}
    SET TRANSACTION READ ONLY`);
  const { rows } = await connection.query(`SELECT pg_temp.read_only(${literal(sql)})`);
  return { columns, rows: rows.map(([record]) => splitRecord(record!)), tag: "" };
}

/** Reads a row's text form, such as `(1,,"a ""b""")`, where nothing stands for null. */
function splitRecord(record: string): (string | null)[] {
  return [...record.matchAll(/[(,](?:"([^"]*(?:""[^"]*)*)"|([^,)]*))/g)].map(
    ([, quoted, plain]) => quoted?.replaceAll(/(["\\])\1/g, "$1") ?? (plain || null),
  );
}

/** What JSON cannot hold exactly stays text. */
function toValue(text: string | null, type: number): unknown {
  if (text === null) return null;
  if (type === BOOLEAN) return text === "t";
  if (NUMBERS.includes(type) && Number.isFinite(Number(text))) return Number(text);
  return JSON_TYPES.includes(type) ? JSON.parse(text) : text;
}

import {
  type CellChange,
  type DataColumn,
  type DataTable,
  DevServicesError,
  type QueryResult,
  type RowFilter,
  type RowsPage,
  type RowsRequest,
} from "devservices";

/** Counting further than this past the page would read the whole of a large table for every page. */
export const COUNT_AHEAD = 10_000;

/** What differs between SQL servers, for reading pages and changing cells. */
export interface Dialect {
  quoteName(name: string): string;
  /** Text that the user typed, as a value of this column. */
  quoteValue(text: string, column: DataColumn): string;
  /** The column, in a form that can be sorted and compared. */
  comparable(column: DataColumn): string;
  /** A condition: the column's text holds `text`, in any case. */
  contains(column: DataColumn, text: string): string;
}

export type RunSql = (sql: string) => Promise<QueryResult>;

export async function selectRows(dialect: Dialect, run: RunSql, request: RowsRequest): Promise<RowsPage> {
  const { table, offset, limit } = request;
  const names = table.columns.map(({ name }) => name);
  const source = `FROM ${tableName(dialect, table)} ${where(dialect, request)}`;
  const { rows } = await run(
    `SELECT ${names.map(dialect.quoteName).join(", ")} ${source} ${orderBy(dialect, request)} LIMIT ${limit} OFFSET ${offset}`,
  );
  const page = rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
  if (rows.length < limit && (rows.length > 0 || offset === 0)) return { rows: page, total: offset + rows.length };
  // A search reads every cell, so it is not run a second time for a count.
  if (request.search) return { rows: page };
  const most = offset + COUNT_AHEAD;
  const counted = Number(
    (await run(`SELECT count(*) FROM (SELECT 1 ${source} LIMIT ${most + 1}) counted`)).rows[0]?.[0],
  );
  return { rows: page, total: counted > most ? undefined : counted };
}

export async function updateCell(dialect: Dialect, run: RunSql, change: CellChange): Promise<void> {
  const { table, key, column, value } = change;
  const assign = (name: string, text: string | null) =>
    `${dialect.quoteName(name)} = ${text === null ? "NULL" : dialect.quoteValue(text, columnOf(table, name))}`;
  const row = Object.entries(key)
    .map(([name, text]) => assign(name, text))
    .join(" AND ");
  const { rowCount } = await run(`UPDATE ${tableName(dialect, table)} SET ${assign(column, value)} WHERE ${row}`);
  // MySQL may not count a row that had this value already.
  if (rowCount !== 0 || (await run(`SELECT 1 FROM ${tableName(dialect, table)} WHERE ${row}`)).rows.length > 0) return;
  throw new DevServicesError("NO_SUCH_ROW", `That row is no longer in ${table.name}`, { remedy: "Reload the rows." });
}

/** A LIKE pattern for any text that holds `text`. It needs `ESCAPE '!'`. */
export function containsPattern(text: string): string {
  return `%${text.replaceAll(/[!%_]/g, "!$&")}%`;
}

function tableName({ quoteName }: Dialect, { schema, name }: DataTable): string {
  return schema === undefined ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
}

function where(dialect: Dialect, { table, filters, search }: RowsRequest): string {
  const conditions = filters.map((filter) => condition(dialect, columnOf(table, filter.column), filter));
  if (search) {
    const searched = table.columns.filter(({ type }) => mayHold(type, search));
    conditions.push(`(${searched.map((column) => dialect.contains(column, search)).join(" OR ") || "false"})`);
  }
  return conditions.length > 0 ? `WHERE ${conditions.join(" AND ")}` : "";
}

/** Turning a million numbers or times into text takes long, so they are searched only for what looks like one. */
function mayHold(type: string, text: string): boolean {
  if (/^(date|time)/.test(type)) return /^[\d .+]*[-:][\d .+:-]*$/.test(text);
  if (/^((tiny|small|medium|big)?int(eger)?|numeric|decimal|real|double|float)\b/.test(type))
    return /^[\d.-]+$/.test(text);
  return type !== "uuid" || /^[\da-f-]+$/i.test(text);
}

function condition(dialect: Dialect, column: DataColumn, { operator, value }: RowFilter): string {
  if (operator === "contains") return dialect.contains(column, value);
  if (operator === "is null" || operator === "is not null") return `${dialect.quoteName(column.name)} ${operator}`;
  return `${dialect.comparable(column)} ${operator} ${dialect.quoteValue(value, column)}`;
}

/** The primary key breaks ties, so that no row is on two pages. */
function orderBy(dialect: Dialect, { table, sort }: RowsRequest): string {
  const names = new Set([...(sort ? [sort.column] : []), ...(table.primaryKey ?? [])]);
  const terms = [...names].map((name) => dialect.comparable(columnOf(table, name)) + (sort?.descending ? " DESC" : ""));
  return terms.length > 0 ? `ORDER BY ${terms.join(", ")}` : "";
}

function columnOf({ columns }: DataTable, name: string): DataColumn {
  return columns.find((column) => column.name === name) ?? { name, type: "" };
}

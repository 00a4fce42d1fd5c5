import type { DataColumn, DataTable, ForeignKey, TableIndex } from "devservices";
import { runsMariaDb } from "./connection.js";
import type { RunSql } from "../shared/sql-browser.js";

type Row = (string | null)[];

/** The tables and views of the app's database or, if it has none, of all but the server's own. */
export async function readTables(run: RunSql, database: string): Promise<DataTable[]> {
  const own = "('mysql', 'sys', 'information_schema', 'performance_schema')";
  /** Rows by table, without their first two cells, which name it. */
  async function select(columns: string, from: string, order: string, schema = "table_schema") {
    const { rows } = await run(`SELECT ${schema}, table_name, ${columns} FROM information_schema.${from}
      WHERE ${schema} ${database ? "= DATABASE()" : `NOT IN ${own}`} ORDER BY 1, 2, ${order}`);
    const texts = rows.map((row) => row.map((cell) => (cell === null ? null : String(cell))));
    return groupBy(texts, 2);
  }

  // MySQL would otherwise give sizes that are up to a day old.
  await run("SET @unused = 0 /*!80003 , information_schema_stats_expiry = 0 */");
  const tables = await select("table_type, table_rows, data_length + index_length, table_comment", "tables", "3");
  const columns = await select(
    "column_name, CONVERT(column_type USING utf8mb4), is_nullable, CONVERT(column_default USING utf8mb4), extra, CONVERT(column_comment USING utf8mb4), CONVERT(generation_expression USING utf8mb4)",
    "columns",
    "ordinal_position",
  );
  const isMariaDb = await runsMariaDb(run);
  // Only MySQL 8.0.13 and later has indexes on expressions, and runs what is in this comment.
  const expression = isMariaDb ? "" : "/*!80013 , CONVERT(expression USING utf8mb4) */";
  const indexes = await select(
    `index_name, non_unique, column_name, sub_part ${expression}`,
    "statistics",
    "3, seq_in_index",
  );
  const keys = await select(
    "constraint_name, column_name, referenced_table_schema, referenced_table_name, referenced_column_name",
    "key_column_usage",
    "3, ordinal_position",
  );
  const rules = await select("constraint_name, delete_rule", "referential_constraints", "3", "constraint_schema");
  const checks = await select(
    "CONVERT(check_clause USING utf8mb4)",
    "table_constraints NATURAL JOIN information_schema.check_constraints",
    "3",
    "constraint_schema",
    // MySQL 5.7 has no check constraints.
  ).catch(() => new Map<string, Row[]>());

  return [...tables].map(([id, [details]]) => {
    const [schema, name] = JSON.parse(id) as [string, string];
    const [type, rowCount, bytes, comment] = details!;
    const primaryKey = indexes.get(id)?.flatMap(([index, , column]) => (index === "PRIMARY" ? column! : []));
    return {
      schema,
      name,
      ...(type === "VIEW" || type === "SEQUENCE"
        ? { kind: type.toLowerCase() }
        : { kind: "table", rowCount: Number(rowCount), bytes: Number(bytes), comment: comment || undefined }),
      columns: (columns.get(id) ?? []).map((column) => toColumn(column, isMariaDb)),
      primaryKey: primaryKey?.length ? primaryKey : undefined,
      foreignKeys: toForeignKeys(keys.get(id), rules.get(id)),
      indexes: toIndexes(indexes.get(id)),
      checks: checks.get(id)?.map(([clause]) => `CHECK (${clause})`),
    };
  });
}

function toColumn([name, type, nullable, fallback, extra, comment, expression]: Row, isMariaDb: boolean): DataColumn {
  // MariaDB writes the absence of a default as a string.
  const stored = isMariaDb && fallback === "NULL" ? undefined : (fallback ?? undefined);
  // MySQL leaves the quotes off a text, so that it would look like an expression.
  const isText =
    !isMariaDb && stored !== undefined && /^(\w*char|enum|set)\b/.test(type!) && !extra?.includes("DEFAULT_GENERATED");
  const parts = [
    expression || (isText ? `'${stored.replaceAll("'", "''")}'` : stored),
    /on update \S+/i.exec(extra ?? "")?.[0],
  ];
  const given = parts.filter(Boolean).join(" ") || undefined;
  return {
    name: name!,
    type: type!,
    nullable: nullable === "YES",
    default: extra?.includes("auto_increment") ? "auto_increment" : given,
    generated: /(VIRTUAL|STORED) GENERATED/.test(extra ?? "") || undefined,
    values: type!.startsWith("enum(")
      ? [...type!.matchAll(/'((?:[^']|'')*)'/g)].map(([, value]) => value!.replaceAll("''", "'"))
      : undefined,
    comment: comment || undefined,
  };
}

function toIndexes(rows: Row[] = []): TableIndex[] {
  return [...groupBy(rows, 1)].map(([id, parts]) => ({
    name: (JSON.parse(id) as [string])[0],
    columns: parts.map(([, column, prefix, expression]) =>
      column ? column + (prefix ? `(${prefix})` : "") : `(${expression})`,
    ),
    unique: parts[0]![0] === "0",
  }));
}

function toForeignKeys(rows: Row[] = [], rules: Row[] = []): ForeignKey[] {
  const referring = rows.filter(([, , schema]) => schema !== null);
  return [...groupBy(referring, 1)].map(([id, parts]) => {
    const [name] = JSON.parse(id) as [string];
    const [, schema, table] = parts[0]!;
    const rule = rules.find(([constraint]) => constraint === name)?.[1];
    return {
      name,
      columns: parts.map(([column]) => column!),
      references: { schema: schema!, name: table!, columns: parts.map((part) => part[3]!) },
      onDelete: rule === "NO ACTION" ? undefined : rule?.toLowerCase(),
    };
  });
}

/** Groups rows by their first `count` cells, as JSON, and leaves those cells out. */
function groupBy(rows: Row[], count: number): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const id = JSON.stringify(row.slice(0, count));
    if (!groups.has(id)) groups.set(id, []);
    groups.get(id)!.push(row.slice(count));
  }
  return groups;
}

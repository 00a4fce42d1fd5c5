import { DevServicesError, type QueryOptions, type QueryResult, type Server } from "devservices";
import { severalStatements } from "../shared/several-statements.js";
import { connected, type Sql } from "./connection.js";
import { ServerError } from "./packets.js";
import type { Config } from "./settings.js";
import { quoteName } from "./sql.js";

/** Spaces, brackets and comments, but not the comments that the server runs. */
const LEAD = /^(?:[\s(]|(?:--\s|#)[^\n]*\n|\/\*(?!M?!)[^]*?\*\/)*/;
const READING = /^(SELECT|WITH|TABLE|VALUES|SHOW|DESC|DESCRIBE|EXPLAIN|ANALYZE\s+SELECT)\b/i;
/** Quoted strings, quoted names and comments. */
const QUOTED = /'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`|(?:--\s|#)[^\n]*|\/\*[^]*?\*\//g;

/** A read-only connection takes one statement at a time, so none can follow that ends its transaction. */
export async function runQuery(
  server: Server,
  config: Config,
  statement: string,
  { readOnly, limit, signal }: QueryOptions,
): Promise<QueryResult> {
  if (readOnly) checkReading(statement);
  return withQueryConnection(
    server,
    { ...config, multipleStatements: !readOnly },
    async (sql) => {
      if (Number.isSafeInteger(limit)) await sql(`SET sql_select_limit = ${limit}`);
      if (readOnly) await sql("START TRANSACTION READ ONLY");
      return sql(statement);
    },
    signal,
  );
}

/** A connection to the app's database, on which the server's errors become ours. */
export async function withQueryConnection<T>(
  server: Server,
  { user, password, database, multipleStatements }: Config & { multipleStatements?: boolean },
  use: (sql: Sql) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    return await connected(server, { user, password, signal, timeout: 60_000, multipleStatements }, async (sql) => {
      if (database) await sql(`USE ${quoteName(database)}`);
      return use(sql);
    });
  } catch (cause) {
    if (!(cause instanceof ServerError)) throw cause;
    throw new DevServicesError("QUERY_FAILED", `ERROR ${cause.number}: ${cause.message}`, { cause });
  }
}

/** A read-only transaction guards the tables. It does not stop SET GLOBAL, a commit, or the writing of a file. */
function checkReading(statement: string): void {
  if (/;\s*[^\s;]/.test(statement.replace(QUOTED, " "))) throw severalStatements();
  if (READING.test(statement.replace(LEAD, "")) && !/\bINTO\b[^]*(OUT|DUMP)FILE\b/i.test(statement)) return;
  throw new DevServicesError("QUERY_FAILED", "A read-only query must be a SELECT, SHOW, DESCRIBE or EXPLAIN", {
    remedy: "Check the spelling of its first word. Anything else needs permission to make changes.",
  });
}

import { connect } from "node:net";
import type { QueryResult } from "devservices";
import type { FieldPacket, ResultSetHeader } from "mysql2";
import { createConnection } from "mysql2/promise";
import type { Target, TcpSessionOptions } from "../shared/tcp-session.js";
import { explainRefusal } from "./log-in.js";
import { ServerError } from "./packets.js";

const BINARY = 63;
const JSON_TYPE = 245;
/** Integers up to 32 bits, floats and years. Anything wider stays text, so that no digit is lost. */
const NUMBERS = new Set([1, 2, 3, 4, 5, 9, 13]);
/** Bits, blobs, strings and geometries. */
const isBytes = (type: number) => type !== JSON_TYPE && (type === 16 || type >= 249);

interface Login extends TcpSessionOptions {
  user: string;
  password: string;
  multipleStatements?: boolean;
}

/** Runs one statement or, with `multipleStatements`, several. Gives the last result that has columns, if any has. */
export type Sql = (statement: string) => Promise<QueryResult>;

/** Stays logged in, through mysql2, for as long as `use` runs. */
export async function connected<T>(
  { host, port }: Target,
  { user, password, signal, timeout = 10_000, multipleStatements }: Login,
  use: (sql: Sql) => Promise<T>,
): Promise<T> {
  const stream = connect({ host, port, signal, timeout, noDelay: true });
  stream.on("timeout", () => stream.destroy(new Error("it did not answer")));
  try {
    const connection = await createConnection({
      stream,
      user,
      password,
      charset: "utf8mb4_general_ci",
      flags: ["-FOUND_ROWS", "-IGNORE_SPACE", "-LOCAL_FILES"],
      multipleStatements,
      rowsAsArray: true,
      typeCast: (field) => field.buffer(),
    }).catch((error: unknown) => Promise.reject(explainRefusal(translate(error))));
    connection.on("error", () => {});
    try {
      return await use((statement) =>
        connection.query(statement).then(toResult, (error) => Promise.reject(translate(error))),
      );
    } finally {
      // Otherwise the server logs a warning.
      await connection.end().catch(() => {});
    }
  } finally {
    stream.destroy();
  }
}

function toResult([rows, fields]: [unknown, (FieldPacket | FieldPacket[] | undefined)[] | undefined]): QueryResult {
  if (fields && (fields[0] === undefined || Array.isArray(fields[0]))) {
    const at = fields.findLastIndex(Boolean);
    return toResult([(rows as unknown[]).at(at), fields.at(at) as FieldPacket[] | undefined]);
  }
  if (!fields) return { columns: [], rows: [], rowCount: (rows as ResultSetHeader).affectedRows };
  const columns = fields as FieldPacket[];
  return {
    columns: columns.map(({ name }) => name),
    rows: (rows as (Buffer | null)[][]).map((row) => row.map((bytes, at) => bytes && decode(bytes, columns[at]!))),
  };
}

function decode(bytes: Buffer, { columnType = 0, characterSet }: FieldPacket): string | number {
  if (NUMBERS.has(columnType)) return Number(String(bytes));
  return characterSet === BINARY && isBytes(columnType) ? `0x${bytes.toString("hex")}` : String(bytes);
}

/** The system's errors have negative numbers. */
function translate(error: unknown): unknown {
  const { errno = 0, message } = error as Error & { errno?: number };
  return errno > 0 ? new ServerError(errno, message) : error;
}

/** Asks the server, because an image's name need not tell. */
export async function runsMariaDb(sql: Sql): Promise<boolean> {
  return String((await sql("SELECT VERSION()")).rows).includes("MariaDB");
}

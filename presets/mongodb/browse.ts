import type { DataBrowser, DataColumn, DataTable, RowFilter, RowsPage, RowsRequest, Server } from "devservices";
import { BSON, type Db, type Document, MongoClient, ObjectId } from "mongodb";
import { COUNT_AHEAD } from "../shared/sql-browser.js";

/** A collection has no schema, so its fields are those of this many documents. */
const SAMPLE_SIZE = 100;
const LIMITS = { maxTimeMS: 30_000 };
const OPERATORS = { "=": "$eq", "!=": "$ne", "<": "$lt", "<=": "$lte", ">": "$gt", ">=": "$gte" };

/** Each collection of the app's database is a table, and its top-level fields are the columns. */
export function browser(urlOf: (server: Server) => string): DataBrowser<Server> {
  async function withDatabase<T>(server: Server, use: (db: Db) => Promise<T>): Promise<T> {
    const client = new MongoClient(urlOf(server), { serverSelectionTimeoutMS: 10_000, maxPoolSize: 4 });
    try {
      return await use(client.db());
    } finally {
      await client.close();
    }
  }
  return {
    tables: (server) =>
      withDatabase(server, async (db) => {
        const all = await db.listCollections({}, { nameOnly: true }).toArray();
        const shown = all
          .filter(({ name }) => !name.startsWith("system."))
          .sort((a, b) => a.name.localeCompare(b.name));
        return Promise.all(shown.map(({ name, type }) => describe(db, name, type === "view")));
      }),
    rows: (server, request) => withDatabase(server, (db) => readDocuments(db, request)),
  };
}

async function describe(db: Db, name: string, isView: boolean): Promise<DataTable> {
  const collection = db.collection(name);
  const fields = await collection
    .aggregate<{ _id: string; types: string[] }>(
      [
        { $limit: SAMPLE_SIZE },
        { $project: { field: { $objectToArray: "$$ROOT" } } },
        { $unwind: { path: "$field", includeArrayIndex: "position" } },
        { $group: { _id: "$field.k", types: { $addToSet: { $type: "$field.v" } }, position: { $min: "$position" } } },
        { $sort: { position: 1, _id: 1 } },
      ],
      LIMITS,
    )
    .toArray();
  const columns: DataColumn[] = fields.map(({ _id, types }) => ({ name: _id, type: types.sort().join(" | ") }));
  if (isView) return { name, kind: "view", columns };
  const [stats] = await collection.aggregate([{ $collStats: { storageStats: {} } }]).toArray();
  const { count, size, totalIndexSize } = (stats?.storageStats ?? {}) as Record<string, number | undefined>;
  const indexes = (await collection.indexes()).map(({ name = "", key, unique = name === "_id_" }) => ({
    name,
    columns: Object.keys(key),
    unique,
  }));
  const bytes = (size ?? 0) + (totalIndexSize ?? 0);
  return { name, kind: "collection", rowCount: count, bytes, columns, primaryKey: ["_id"], indexes };
}

async function readDocuments(db: Db, request: RowsRequest): Promise<RowsPage> {
  const { table, offset, limit, sort, filters, search, signal } = request;
  const collection = db.collection(table.name);
  const conditions = [...filters.map(toCondition), ...(search ? [toSearch(table, search)] : [])];
  const query = conditions.length > 0 ? { $and: conditions } : {};
  const direction = sort?.descending ? -1 : 1;
  const order = new Map<string, 1 | -1>([sort?.column ?? "_id", "_id"].map((name) => [name, direction]));
  const documents = await collection.find(query, { ...LIMITS, signal, sort: order, skip: offset, limit }).toArray();
  const rows = documents.map((document) =>
    Object.fromEntries(Object.entries(document).map(([name, value]) => [name, toValue(value)])),
  );
  if (rows.length < limit && (rows.length > 0 || offset === 0)) return { rows, total: offset + rows.length };
  if (search) return { rows };
  const most = offset + COUNT_AHEAD;
  const counted = await collection.countDocuments(query, { ...LIMITS, signal, limit: most + 1 });
  return { rows, total: counted > most ? undefined : counted };
}

/** A field may hold any type, so the user's text is tried as each type that it could be. */
function toCondition({ column, operator, value }: RowFilter): Document {
  if (operator === "is null") return { [column]: null };
  if (operator === "is not null") return { [column]: { $ne: null } };
  if (operator === "contains") return { [column]: containing(value) };
  const comparisons = readings(value).map((each) => ({ [column]: { [OPERATORS[operator]]: each } }));
  return operator === "!=" ? { $and: comparisons } : { $or: comparisons };
}

function toSearch({ columns }: DataTable, text: string): Document {
  const names = new Set(["_id", ...columns.map(({ name }) => name).filter((name) => name && !name.startsWith("$"))]);
  return { $or: [...names].flatMap((name) => [{ [name]: containing(text) }, { [name]: { $in: readings(text) } }]) };
}

function readings(text: string): unknown[] {
  return [
    text,
    ...(/^-?\d+(\.\d+)?$/.test(text) && text.length < 34 ? [Number(text), BSON.Decimal128.fromString(text)] : []),
    ...(text === "true" || text === "false" ? [text === "true"] : []),
    ...(/^[\da-f]{24}$/i.test(text) ? [new ObjectId(text)] : []),
    ...(/^\d{4}-\d\d-\d\d/.test(text) && !Number.isNaN(Date.parse(text)) ? [new Date(text)] : []),
  ];
}

function containing(text: string): Document {
  return { $regex: text.replaceAll(/[\\^$.*+?()[\]{}|]/g, "\\$&"), $options: "i" };
}

/** Ids, dates and exact numbers read best as plain text. What is nested is written as Extended JSON. */
function toValue(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  const isPlain = [ObjectId, BSON.Long, BSON.Decimal128, BSON.UUID].some((type) => value instanceof type);
  return isPlain ? (value as ObjectId).toString() : BSON.EJSON.stringify(value);
}

import pg from "pg";

export const write = (value) =>
  withConnection(async (db) => {
    await db.query("CREATE TABLE notes (body varchar(100))");
    await db.query("INSERT INTO notes VALUES ($1)", [value]);
  });

export const read = () => withConnection(async (db) => (await db.query("SELECT body FROM notes")).rows[0].body);

async function withConnection(use) {
  const db = new pg.Client(process.env.DATABASE_URL);
  await db.connect();
  try {
    return await use(db);
  } finally {
    await db.end();
  }
}

import mysql from "mysql2/promise";

export const write = (value) =>
  withConnection(async (db) => {
    await db.query("CREATE TABLE notes (body varchar(100))");
    await db.query("INSERT INTO notes VALUES (?)", [value]);
  });

export const read = () => withConnection(async (db) => (await db.query("SELECT body FROM notes"))[0][0].body);

async function withConnection(use) {
  const db = await mysql.createConnection(process.env.DATABASE_URL);
  try {
    return await use(db);
  } finally {
    await db.end();
  }
}

import mariadb from "mariadb";

export const write = (value) =>
  withConnection(async (db) => {
    await db.query("CREATE TABLE notes (body varchar(100))");
    await db.query("INSERT INTO notes VALUES (?)", [value]);
  });

export const read = () => withConnection(async (db) => (await db.query("SELECT body FROM notes"))[0].body);

async function withConnection(use) {
  const db = await mariadb.createConnection(process.env.DATABASE_URL);
  try {
    return await use(db);
  } finally {
    await db.end();
  }
}

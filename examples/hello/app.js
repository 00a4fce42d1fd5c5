// There is no config here. package.json lists pg and nothing sets DATABASE_URL, so devservices starts PostgreSQL.
import pg from "pg";

const db = new pg.Client(process.env.DATABASE_URL);
await db.connect();
await db.query("CREATE TABLE IF NOT EXISTS visits (at timestamptz DEFAULT now())");
await db.query("INSERT INTO visits DEFAULT VALUES");
const { rows } = await db.query("SELECT count(*) AS visits, current_setting('server_version') AS version FROM visits");
await db.end();

console.log(`Hello from PostgreSQL ${rows[0].version.split(" ")[0]}. This is visit ${rows[0].visits}.`);

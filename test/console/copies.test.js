import pg from "pg";
import { expect, test } from "vitest";
import { needs, sandbox, until } from "../support/index.js";
import { connectRpc, mcpOverHttp, mcpOverStdio, serve } from "./clients.js";
import { shopDatabase } from "./shop-database.js";

const MIGRATE = `
  const client = new (require("pg").Client)(process.env.DATABASE_URL);
  const sql = require("fs").readFileSync("migration.sql", "utf8");
  client.connect().then(() => client.query(sql)).then(() => console.log("migrated")).finally(() => client.end());`;

const ROLES_AND_FUNCTIONS = `
  CREATE ROLE readers;
  CREATE POLICY own ON orders TO readers USING (true);
  CREATE ROLE boss SUPERUSER IN ROLE postgres, pg_execute_server_program;
  GRANT EXECUTE ON FUNCTION pg_read_file(text) TO readers;
  ALTER ROLE postgres SET timezone = 'Asia/Tokyo';
  ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO readers;
  ALTER DATABASE app SET app.tenant = 'one';
  CREATE DATABASE archive;
  ALTER DATABASE archive SET default_transaction_read_only = on;
  CREATE DATABASE reports;
  CREATE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
  CREATE FUNCTION is_one(int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1 = one(); END';
  CREATE TABLE ones (n int CHECK (is_one(n)));
  INSERT INTO ones VALUES (1);
  CREATE EXTENSION dblink;
  CREATE EXTENSION hstore;
  CREATE PUBLICATION everything FOR ALL TABLES;
  SELECT lo_from_bytea(77, 'large');
  CREATE TYPE pair AS (a int, b int);
  CREATE TABLE visits (day date) PARTITION BY RANGE (day);
  CREATE TABLE visits_rest PARTITION OF visits DEFAULT;
  CREATE FUNCTION run(text) RETURNS void SECURITY DEFINER LANGUAGE plpgsql AS 'BEGIN EXECUTE $1; END';
  CREATE FUNCTION run_as_boss(text) RETURNS void SECURITY DEFINER LANGUAGE plpgsql AS 'BEGIN EXECUTE $1; END';
  ALTER FUNCTION run_as_boss OWNER TO boss;`;

test(
  "an agent tries SQL and a migration on a copy of PostgreSQL, which goes with it",
  needs("image postgres:17"),
  async () => {
    const migrate = { run: "node migrate.cjs", inputs: ["migration.sql"] };
    const files = shopDatabase("postgres", { migrate }, ROLES_AND_FUNCTIONS);
    files["devservices.yaml"].mcp = true;
    const box = sandbox({ ...files, "migrate.cjs": MIGRATE, "migration.sql": "SELECT 1" }, { modules: ["pg"] });
    const ui = await serve(box);
    const rpc = await connectRpc(ui);
    await rpc.call("services_start");
    const app = new pg.Client(await rpc.call("services_reveal", { service: "postgres", variable: "DATABASE_URL" }));
    await app.connect();
    box.defer(() => app.end());
    await app.query("INSERT INTO customers (name) VALUES ('Late'); COMMIT; BEGIN; UPDATE orders SET total = 0");

    const agent = await mcpOverStdio(box);
    const { tools } = await agent.listTools();
    const hints = (name) => tools.find((tool) => tool.name === name).annotations;
    expect(hints("sql_schema")).toEqual({ readOnlyHint: true, destructiveHint: false, openWorldHint: false });
    expect(hints("copies_execute")).toMatchObject({ readOnlyHint: false, destructiveHint: false });
    const { copy, url } = await agent.use("copies_create", { service: "postgres" });
    const run = (sql) => agent.use("copies_execute", { copy, sql });
    expect((await agent.use("sql_query", { copy, sql: "SELECT 1" })).rows).toEqual([[1]]);
    await expect(agent.use("sql_query", { sql: "SELECT 1" })).rejects.toThrow("Neither service nor copy");
    expect((await run("SELECT name FROM customers WHERE id = 4")).rows).toEqual([["Late"]]);
    await run(`DROP PUBLICATION everything; DROP EXTENSION hstore; CREATE EXTENSION earthdistance CASCADE;
    CREATE TABLE notes (); ALTER TABLE notes OWNER TO postgres; SET session_replication_role = replica;
    CREATE ROLE authors; CREATE SCHEMA drafts; CREATE TABLE drafts.posts (); ALTER TABLE drafts.posts OWNER TO authors`);
    await run("ALTER ROLE readers SET app.tenant = 'two'; GRANT pg_monitor TO readers; CHECKPOINT");
    const asTheApp = "current_user, current_setting('timezone'), has_table_privilege('readers', 'notes', 'SELECT')";
    expect((await run(`SELECT ${asTheApp}, encode(lo_get(77), 'escape')`)).rows).toEqual([
      ["postgres", "Asia/Tokyo", true, "large"],
    ]);
    expect((await run("SET ROLE readers; SELECT current_user")).rows).toEqual([["readers"]]);
    await run(`DROP VIEW big_orders; ALTER TYPE order_status ADD VALUE 'lost'; DROP TYPE pair; DROP TABLE visits;
    CREATE EXTENSION pgcrypto; CREATE ROLE writers; INSERT INTO customers (name) VALUES ('New'); DELETE FROM orders`);
    for (const sql of [
      "SELECT pg_read_file('PG_VERSION')",
      "COPY orders TO PROGRAM 'true'",
      "SELECT run('COPY orders TO ''/dev/null''')",
      "SELECT dblink_connect('dbname=app')",
      "SELECT run_as_boss('COPY (SELECT) TO PROGRAM ''true''')",
      "SET ROLE boss; COPY (SELECT) TO PROGRAM 'true'",
      "SET ROLE readers; SELECT pg_read_file('PG_VERSION')",
      "SET ROLE devservices_admin",
      "CREATE EXTENSION file_fdw",
      "GRANT pg_read_server_files TO CURRENT_USER",
    ]) {
      await expect(run(sql), sql).rejects.toThrow(/permission denied[^]*is no superuser/);
    }

    box.write("migration.sql", "ALTER TABLE customers ADD phone text");
    expect(await agent.use("copies_migrate", { copy })).toMatchObject({ lines: ["migrated"] });
    const columnsOf = async (more) =>
      (await agent.use("sql_schema", { service: "postgres", tables: ["customers"], ...more })).tables[0].columns;
    expect([(await columnsOf({ copy })).at(-1).name, (await columnsOf()).at(-1).name]).toEqual(["phone", "photo"]);
    const outside = new pg.Client(url);
    await outside.connect();
    expect((await outside.query("SELECT count(*)::int FROM customers").finally(() => outside.end())).rows).toEqual([
      { count: 5 },
    ]);
    expect((await app.query("COMMIT; SELECT count(*)::int FROM orders"))[1].rows).toEqual([{ count: 4 }]);

    const overHttp = await mcpOverHttp(ui);
    await expect(overHttp.use("copies_execute", { copy, sql: "SELECT 1" })).rejects.toThrow("no copy");
    await overHttp.use("copies_create", { service: "postgres" });
    expect(await box.containers()).toHaveLength(3);
    process.kill(agent.transport.pid, "SIGKILL");
    await overHttp.close();
    await until(async () => (await box.containers()).length === 1);
    await expect.poll(async () => (await box.volumes()).filter(({ Name }) => Name.includes("copy"))).toEqual([]);
  },
);

test("with allowChanges, a copy has the app's own login", needs("image postgres:17"), async () => {
  const files = shopDatabase("postgres");
  files["devservices.yaml"].mcp = { allowChanges: true };
  const agent = await mcpOverStdio(sandbox(files));
  await agent.use("services_start");
  const { copy } = await agent.use("copies_create", { service: "postgres" });
  const sql =
    "ALTER TABLE orders DISABLE TRIGGER ALL; DELETE FROM orders; CREATE EXTENSION file_fdw; SHOW is_superuser";
  expect((await agent.use("copies_execute", { copy, sql })).rows).toEqual([["on"]]);
  const left = await agent.use("sql_query", { service: "postgres", sql: "SELECT count(*)::int FROM orders" });
  expect(left.rows).toEqual([[4]]);
});

for (const [service, image] of [
  ["mariadb", "mariadb:12.3.2"],
  ["mysql", "mysql:9.7.2"],
]) {
  test(`a copy of ${service} takes any SQL on the data, and none on the server`, needs(`image ${image}`), async () => {
    const routine = "CREATE PROCEDURE export() SELECT 1 INTO OUTFILE '/tmp/exported';";
    const stale = "CREATE TABLE gone (a int); CREATE VIEW stale AS SELECT a FROM gone; DROP TABLE gone;";
    const sequence =
      "CREATE SEQUENCE ids; CREATE TABLE tags (id int DEFAULT nextval(ids)); INSERT INTO tags VALUES ();";
    const box = sandbox(shopDatabase(service, {}, routine + stale + (service === "mariadb" ? sequence : "")));
    const agent = await mcpOverStdio(box);
    await agent.use("services_start");
    const { copy, warnings } = await agent.use("copies_create", { service });
    expect(warnings).toEqual([expect.stringContaining("leaves out the view app.stale")]);
    const run = (sql) => agent.use("copies_execute", { copy, sql });
    const script = "ALTER TABLE orders ADD note text; DELETE FROM orders WHERE id > 2; SELECT count(*) FROM big_orders";
    expect((await run(script)).rows).toEqual([["1"]]);
    const [[user]] = (await agent.use("sql_query", { service, sql: "SELECT CURRENT_USER()" })).rows;
    await run(`CREATE DATABASE reports; CREATE DEFINER = '${user.replace("@", "'@'")}' VIEW reports.one AS SELECT 1;
      CREATE FUNCTION reports.two() RETURNS int RETURN 2; DROP DATABASE reports`);
    for (const sql of [
      "SELECT 1 INTO OUTFILE '/tmp/out'",
      "CALL export()",
      "SET GLOBAL max_connections = 20",
      "REVOKE SHOW VIEW ON mysql.* FROM CURRENT_USER",
      "DELETE FROM mysql.db",
      "DROP DATABASE sys",
    ]) {
      await expect(run(sql), sql).rejects.toThrow(/denied[^]*is no superuser/);
    }
    expect((await agent.use("sql_query", { service, sql: "SELECT count(*) FROM big_orders" })).rows).toEqual([["2"]]);
    await agent.use("copies_remove", { copy });
    expect(await box.containers()).toHaveLength(1);
  });
}

import { expect } from "vitest";
import { sandbox } from "../support/index.js";
import { mcpOverStdio } from "./clients.js";
import { shopDatabase } from "./shop-database.js";

export const ROLES_AND_FUNCTIONS = `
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

export const SUPERUSER_ONLY = [
  "ALTER TABLE orders DISABLE TRIGGER ALL",
  "UPDATE pg_enum SET enumlabel = 'sent' WHERE enumlabel = 'shipped'",
  "CREATE EXTENSION file_fdw",
  "CREATE PUBLICATION again FOR ALL TABLES",
  "CREATE ROLE chief SUPERUSER",
  "SELECT pg_read_file('PG_VERSION')",
  "COPY orders TO PROGRAM 'cat >/dev/null'",
  `CREATE TABLE ddl_log (tag text);
  CREATE FUNCTION log_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO ddl_log VALUES (tg_tag); END';
  CREATE EVENT TRIGGER log_ddl ON ddl_command_end EXECUTE FUNCTION log_ddl()`,
];

/** What a migration may do with any copy's login. */
export async function actAsTheApp(run, { makesRoles = true } = {}) {
  await run(`DROP PUBLICATION everything; DROP EXTENSION hstore;
    CREATE TABLE notes (); ALTER TABLE notes OWNER TO postgres; SET session_replication_role = replica;
    GRANT pg_monitor TO readers; CHECKPOINT`);
  if (makesRoles) {
    await run(`CREATE ROLE authors; CREATE SCHEMA drafts; CREATE TABLE drafts.posts ();
      ALTER TABLE drafts.posts OWNER TO authors; ALTER ROLE readers SET app.tenant = 'two'`);
  }
  const asTheApp = "current_user, current_setting('timezone'), has_table_privilege('readers', 'notes', 'SELECT')";
  expect((await run(`SELECT ${asTheApp}, encode(lo_get(77), 'escape')`)).rows).toEqual([
    ["postgres", "Asia/Tokyo", true, "large"],
  ]);
  expect((await run("SET ROLE readers; SELECT current_user")).rows).toEqual([["readers"]]);
  await run(`DROP VIEW big_orders; ALTER TYPE order_status ADD VALUE 'lost'; DROP TYPE pair; DROP TABLE visits;
    CREATE EXTENSION pgcrypto; INSERT INTO customers (name) VALUES ('New'); DELETE FROM orders`);
}

/** An agent with a copy of the box's one service. */
export async function takeCopy(box, service) {
  const agent = await mcpOverStdio(box);
  await agent.use("services_start");
  const taken = await agent.use("copies_create", { service });
  return { ...taken, agent, run: (sql) => agent.use("copies_execute", { copy: taken.copy, sql }) };
}

export async function expectRestricted(run) {
  for (const sql of [
    ...SUPERUSER_ONLY,
    "SELECT run('COPY orders TO ''/dev/null''')",
    "SELECT dblink_connect('dbname=app')",
    "SELECT run_as_boss('COPY (SELECT) TO PROGRAM ''true''')",
    "SET ROLE boss; COPY (SELECT) TO PROGRAM 'true'",
    "SET ROLE readers; SELECT pg_read_file('PG_VERSION')",
    "SET ROLE devservices_admin",
    "GRANT pg_read_server_files TO CURRENT_USER",
  ]) {
    await expect(run(sql), sql).rejects.toThrow(
      /(permission denied|must (be superuser|have admin))[^]*is no superuser/,
    );
  }
}

const ON_THE_SERVER = [
  "SET GLOBAL max_connections = 20",
  "CREATE USER writer",
  "FLUSH PRIVILEGES",
  "DELETE FROM mysql.db",
  "DROP DATABASE sys",
];

/** A copy is sealed with an engine. With none, its login is restricted. */
export async function checkMysqlCopy(service, { isSealed, env }) {
  const routine = "CREATE PROCEDURE export() SELECT 1 INTO OUTFILE '/tmp/exported'; CREATE USER reader;";
  const stale = "CREATE TABLE gone (a int); CREATE VIEW stale AS SELECT a FROM gone; DROP TABLE gone;";
  const sequence = "CREATE SEQUENCE ids; CREATE TABLE tags (id int DEFAULT nextval(ids)); INSERT INTO tags VALUES ();";
  const files = shopDatabase(service, {}, routine + stale + (service === "mariadb" ? sequence : ""));
  const box = sandbox(files, { engine: isSealed, env });
  const { agent, run, copy, warnings } = await takeCopy(box, service);
  expect(warnings).toEqual([expect.stringContaining("leaves out the view app.stale")]);
  const script = "ALTER TABLE orders ADD note text; DELETE FROM orders WHERE id > 2; SELECT count(*) FROM big_orders";
  expect((await run(script)).rows).toEqual([["1"]]);
  const [[user]] = (await agent.use("sql_query", { service, sql: "SELECT CURRENT_USER()" })).rows;
  await run(`CREATE DATABASE reports; CREATE DEFINER = '${user.replace("@", "'@'")}' VIEW reports.one AS SELECT 1;
CREATE FUNCTION reports.two() RETURNS int RETURN 2; DROP DATABASE reports`);
  if (isSealed) await run(["GRANT SELECT ON app.orders TO reader", ...ON_THE_SERVER].join(";"));
  const toFiles = [
    "SELECT 1 INTO OUTFILE '/tmp/out'",
    "CALL export()",
    "REVOKE SHOW VIEW ON mysql.* FROM CURRENT_USER",
  ];
  for (const sql of isSealed ? [] : [...toFiles, ...ON_THE_SERVER]) {
    await expect(run(sql), sql).rejects.toThrow(/denied[^]*is no superuser/);
  }
  expect((await agent.use("sql_query", { service, sql: "SELECT count(*) FROM big_orders" })).rows).toEqual([["2"]]);
  await agent.use("copies_remove", { copy });
  expect((await box.json(["ps"])).services).toHaveLength(1);
}

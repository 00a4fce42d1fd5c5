import { beforeAll, expect, test } from "vitest";
import { project, sql } from "../running.js";

const { default: postgres } = require("../../../dist/presets/postgres.cjs");

const SCHEMA = `
  CREATE SCHEMA postgres;
  CREATE TABLE a (id serial, text text);
  ALTER TABLE a ENABLE ROW LEVEL SECURITY;
  INSERT INTO a (text) VALUES ('one'), ('two'), ('three');
  CREATE FUNCTION wipe() RETURNS void SECURITY DEFINER LANGUAGE sql AS 'DELETE FROM a';`;

let running, query;

beforeAll(async () => {
  running = await project({ postgres: { init: ["a.sql"] } }, { "a.sql": SCHEMA }, { engine: false }).run();
  const config = postgres.config["~standard"].validate({}).value;
  const service = postgres.services({ name: "postgres", config, mode: "dev" });
  const server = { host: running.env.PGHOST, port: Number(running.env.PGPORT) };
  query = (text, options) => service.query(server, text, { readOnly: true, limit: 100, ...options });
});

test.for([true, false])("gives columns and values, with readOnly %s", async (readOnly) => {
  const text = String.raw`SELECT 1 AS n, 2::int8 AS n, true AS b, NULL AS z, '' AS e, 'a,"\) é' AS t, '{"a":[1]}'::jsonb AS j;`;
  expect(await query(text, { readOnly })).toEqual({
    columns: ["n", "n", "b", "z", "e", "t", "j"],
    rows: [[1, "2", true, null, "", 'a,"\\) é', { a: [1] }]],
  });
  expect((await query("SELECT text FROM a ORDER BY id -- end", { readOnly, limit: 2 })).rows).toEqual([
    ["one"],
    ["two"],
  ]);
  expect(await query("SELECT id FROM a WHERE false", { readOnly })).toEqual({ columns: ["id"], rows: [] });
  expect((await query("SHOW max_connections", { readOnly })).rows).toEqual([["100"]]);
  expect((await query("EXPLAIN TABLE a", { readOnly })).rows[0][0]).toMatch(/Seq Scan/);
  await expect(query("TABLE absent", { readOnly })).rejects.toMatchObject({ code: "QUERY_FAILED" });
});

test.for([
  ["DELETE FROM a", /read-only/],
  ["WITH gone AS (DELETE FROM a RETURNING 1) TABLE gone", /read-only/],
  ["EXPLAIN ANALYZE DELETE FROM a", /read-only/],
  ["SELECT wipe()", /read-only/],
  ["SELECT nextval('a_id_seq')", /read-only|permission denied/],
  ["COMMIT; DELETE FROM a", /multiple commands/],
  ["DO $$ BEGIN COMMIT; DELETE FROM a; END $$", /invalid transaction termination/],
  ["SELECT set_config('transaction_read_only', 'off', true)", /read-write mode/],
  ["SELECT set_config('role', 'postgres', true)", /security-definer/],
  ["SELECT set_config('session_authorization', 'postgres', true)", /security-definer/],
  ["COPY a TO PROGRAM 'true'", /permission denied/],
  ["COPY a TO '/dev/null'", /permission denied/],
  ["SELECT pg_reload_conf()", /permission denied/],
  ["SELECT pg_stat_reset()", /permission denied/],
  ["SELECT pg_create_physical_replication_slot('s')", /permission denied/],
  ["ALTER SYSTEM SET work_mem = '5MB'", /ALTER SYSTEM/],
])("read-only refuses %s", async ([text, message]) => {
  await expect(query(text)).rejects.toThrow(message);
  const left = "SELECT count(*)::int FROM a UNION ALL SELECT count(*)::int FROM pg_roles WHERE rolname ~ 'devservices'";
  expect(await sql(running, left)).toEqual([[3], [0]]);
});

test("writes when it may, and counts the rows", async () => {
  const text = "CREATE TABLE b (n int); INSERT INTO b VALUES (1), (2)";
  expect(await query(text, { readOnly: false })).toEqual({ columns: [], rows: [], rowCount: 2 });
  expect(await sql(running, "TABLE b")).toEqual([[1], [2]]);
});

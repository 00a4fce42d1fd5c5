import pg from "pg";
import { describe, expect, test } from "vitest";
import { needs, sandbox, until } from "../support/index.js";
import { connectRpc, mcpOverHttp, mcpOverStdio, serve } from "./clients.js";
import {
  actAsTheApp,
  checkMysqlCopy,
  expectRestricted,
  ROLES_AND_FUNCTIONS,
  SUPERUSER_ONLY,
  takeCopy,
} from "./copy-steps.js";
import { shopDatabase } from "./shop-database.js";

const NO_ENGINE = { engine: false };
/** The version that Debian 12 has, with its dump programs. */
const INSTALLED = { image: "postgres:15" };

const MIGRATE = `
  const client = new (require("pg").Client)(process.env.DATABASE_URL);
  const sql = require("fs").readFileSync("migration.sql", "utf8");
  client.connect().then(() => client.query(sql)).then(() => console.log("migrated")).finally(() => client.end());`;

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
    await actAsTheApp(run);
    await run(SUPERUSER_ONLY.join(";"));
    const logged = await run("ALTER TABLE notes ADD text text; SELECT tag FROM ddl_log");
    expect(logged.rows).toEqual([["ALTER TABLE"]]);
    await run("DROP EVENT TRIGGER log_ddl");
    await run("ALTER SYSTEM SET work_mem = '9MB'");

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

test("a sealed copy has no way to the dev server or to the project's files", needs("image postgres:17"), async () => {
  const settings = { password: "dev-secret", mounts: ["./shared:/shared:ro"] };
  const box = sandbox({ ...shopDatabase("postgres", settings), "shared/words.txt": "word" });
  const { run, url, copy } = await takeCopy(box, "postgres");
  const details = await Promise.all((await box.containers()).map(({ Id }) => box.docker.getContainer(Id).inspect()));
  const [sealed, dev] = [copy, "postgres"].map((name) => {
    return details.find(({ Config }) => Config.Labels["devservices.name"] === name);
  });

  const { IPAddress } = Object.values(dev.NetworkSettings.Networks)[0];
  const login = `host=${IPAddress} user=postgres password=dev-secret dbname=app`;
  await run("CREATE EXTENSION dblink");
  await expect(run(`SELECT dblink_exec('${login}', 'DELETE FROM orders')`)).rejects.toThrow(/unreachable/);
  expect((await run("SELECT pg_read_file('/shared/words.txt')")).rows).toEqual([["word"]]);
  expect(sealed.Mounts.filter(({ Type, Name }) => Type === "bind" || Name?.startsWith("devservices"))).toEqual([]);
  expect(sealed.HostConfig.NetworkMode).toBe("none");
  expect(JSON.stringify([url, sealed.Config.Env])).not.toContain("dev-secret");

  // However a connection ends, the server goes on, and nothing is left running for it.
  const clients = Array.from({ length: 4 }, () => new pg.Client(url).on("error", () => {}));
  await Promise.all(clients.map((client) => client.connect()));
  const [stays, cut, killed, polite] = clients;
  const large = "x".repeat(20e6);
  expect((await stays.query("SELECT $1::text AS echo", [large])).rows[0].echo === large).toBe(true);
  const endless = cut.query("SELECT repeat('x', 1000) FROM generate_series(1, 1e6)").catch(() => {});
  cut.connection.stream.once("data", () => cut.connection.stream.destroy());
  await Promise.all([endless, polite.end(), stays.query("SELECT pg_terminate_backend($1)", [killed.processID])]);
  const relays = `SELECT count(*)::int FROM pg_ls_dir('/proc') id
    WHERE CASE WHEN id ~ '^\\d+$' THEN pg_read_file('/proc/' || id || '/comm', 0, 20, true) = E'dd\\n' END`;
  await expect.poll(async () => (await stays.query(relays)).rows, { timeout: 20_000 }).toEqual([{ count: 2 }]);
  await stays.end();
});

const IN_COMPOSE = {
  image: "postgres:17",
  environment: { POSTGRES_PASSWORD: "secret", POSTGRES_USER: "shop" },
  ports: ["127.0.0.1::5432"],
  volumes: ["./shop.sql:/docker-entrypoint-initdb.d/shop.sql:ro"],
};

test.for([
  ["with TLS", shopDatabase("postgres", { ssl: true })],
  ["on Alpine", shopDatabase("postgres", { image: "postgres:17-alpine" })],
  ["with no password", shopDatabase("postgres", { password: "" })],
  [
    "of a Compose file",
    { ...shopDatabase("postgres", { init: [] }), "compose.yaml": { services: { db: IN_COMPOSE } } },
  ],
])("PostgreSQL %s has a sealed copy too", needs("image postgres:17", "image postgres:17-alpine"), async ([, files]) => {
  const { run, agent } = await takeCopy(sandbox(files), "postgres");
  // A relay that holds an answer back does so only now and then.
  for (let round = 0; round < 20; round++) expect((await run(`SELECT ${round}`)).rows).toEqual([[round]]);
  expect((await run(`${SUPERUSER_ONLY.join(";")}; DELETE FROM orders RETURNING 1`)).rows).toHaveLength(4);
  const left = await agent.use("sql_query", { service: "postgres", sql: "SELECT count(*)::int FROM orders" });
  expect(left.rows).toEqual([[4]]);
});

describe("with no engine", needs("command pg_dumpall", "posix"), () => {
  test("a copy's login is kept from the server's files, programs and connections", async () => {
    const { run } = await takeCopy(
      sandbox(shopDatabase("postgres", INSTALLED, ROLES_AND_FUNCTIONS), NO_ENGINE),
      "postgres",
    );
    await actAsTheApp(run, { makesRoles: false });
    await expectRestricted(run);
  });

  test("allowChanges makes it a superuser", async () => {
    const files = shopDatabase("postgres", INSTALLED);
    files["devservices.yaml"].mcp = { allowChanges: true };
    const { agent, run } = await takeCopy(sandbox(files, NO_ENGINE), "postgres");
    expect((await run(`${SUPERUSER_ONLY.join(";")}; DELETE FROM orders; SHOW is_superuser`)).rows).toEqual([["on"]]);
    const left = await agent.use("sql_query", { service: "postgres", sql: "SELECT count(*)::int FROM orders" });
    expect(left.rows).toEqual([[4]]);
  });
});

for (const { service, where, options } of [
  { service: "mariadb", where: "with an engine", options: needs("image mariadb:12.3.2") },
  { service: "mysql", where: "with an engine", options: needs("image mysql:9.7.2") },
  { service: "mariadb", where: "with no engine", options: needs("command mariadbd", "posix") },
]) {
  const isSealed = where === "with an engine";
  test(
    `${where}, a copy of ${service} takes SQL on the data${isSealed ? " and" : ", not"} on the server`,
    options,
    () => checkMysqlCopy(service, { isSealed }),
  );
}

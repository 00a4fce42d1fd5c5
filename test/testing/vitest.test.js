import { describe, expect, test } from "vitest";
import { needs, until } from "../support/index.js";
import { databaseOf, EXAMPLE, PLAIN_SERVICE, POSTGRES_APP, runnerProject } from "./projects.js";

const ENGINE = needs("image postgres:17", "image redis:8");

const config = (settings = "{}", options = "") => `
  import { devServices } from "devservices/vitest";
  export default { plugins: [devServices(${options})], test: ${settings} };`;

/** Its pool is never closed, and has no handler for errors. */
const APP = {
  ...POSTGRES_APP,
  "app.mjs": `import pg from "pg";
    export const url = process.env.DATABASE_URL;
    export const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 0 });`,
};

const noteTest = (name, comment = "") => `${comment}
  import { afterAll, expect, test } from "vitest";
  import { pool, url } from "/app.mjs";
  import record from "/record.cjs";
  afterAll(() => pool.query("select 1"));
  test("is alone", async () => {
    expect(url).toBe(process.env.DATABASE_URL);
    await pool.query("insert into notes values ('${name}')");
    const { rows } = await pool.query("select * from notes");
    expect(rows.map((row) => row.text)).toEqual(["${name}"]);
    record({ name: "${name}", url, columns: Object.keys(rows[0]), plain: process.env.PLAIN_PORT });
  });`;

const noteTests = (...names) => Object.fromEntries(names.map((name) => [`${name}.test.mjs`, noteTest(name)]));

function expectPass({ status, output }) {
  expect(output).not.toMatch(/unhandled|close timed out|prevents .* from exiting/i);
  expect(status, output).toBe(0);
}

describe.each(["vitest3", "vitest4"])("%s", (runner) => {
  test("runs the example from a cold start, and leaves nothing with keep 0", ENGINE, async () => {
    const box = runnerProject(runner, {}, { from: EXAMPLE, env: { DEVSERVICES_KEEP: "0" } });
    const result = await box.run("run");
    expectPass(result);
    expect(result.output).toMatch(/Tests\s+4 passed/);
    expect(result.stderr.match(/postgres\s+started/g)).toHaveLength(1);
    expect(await box.containers()).toEqual([]);
  });

  test("runs the example with no engine, and with the package linked", async () => {
    const box = runnerProject(runner, {}, { from: EXAMPLE, engine: false, installed: false });
    const result = await box.run("run", "--pool=threads");
    expectPass(result);
    expect(result.output).toMatch(/Tests\s+4 passed/);
  });

  test("gives each file its own data in every pool, on one container", ENGINE, async () => {
    const box = runnerProject(runner, {
      ...APP,
      ...noteTests("a", "b", "c"),
      "vitest.config.mjs": config(`{ setupFiles: ["./app.mjs"] }`),
    });
    const ways = [
      ["--pool=forks", "--maxWorkers=2"],
      ["--pool=threads", "--maxWorkers=2"],
      ["--pool=vmThreads", "--maxWorkers=1"],
      ["--no-isolate", "--no-file-parallelism"],
    ];
    for (const flags of ways) expectPass(await box.run("run", ...flags));
    const urls = box.records().map(({ url }) => url);
    expect(new Set(urls.map(databaseOf)).size).toBe(3 * ways.length);
    expect(new Set(urls.map((url) => new URL(url).host)).size).toBe(1);
    expect(await box.containers()).toHaveLength(1);
  });

  test("serves projects, and shares what their settings leave unchanged", ENGINE, async () => {
    const projects = `{ projects: [
      { extends: true, test: { name: "extends", include: ["a.test.mjs", "d.test.mjs"] } },
      { test: { name: "bare", include: ["b.test.mjs"] } },
      { plugins: [devServices({ profile: "other" })], test: { name: "own", include: ["c.test.mjs"] } },
    ] }`;
    const other = "profiles:\n  other:\n    services:\n      postgres: { user: other }\n";
    const box = runnerProject(runner, {
      ...APP,
      ...noteTests("a", "b", "c"),
      "d.test.mjs": noteTest("d", "/** @devservices-set services.plain.containerEnv.A=1 */"),
      "devservices.yaml": APP["devservices.yaml"] + PLAIN_SERVICE + other,
      "vitest.config.mjs": config(projects),
    });
    expectPass(await box.run("run"));
    const { a, b, c, d } = Object.fromEntries(
      box.records().map(({ name, url, plain }) => [name, { server: new URL(url), plain }]),
    );
    expect([b.server.host, d.server.host]).toEqual([a.server.host, a.server.host]);
    expect(c.server.host).not.toBe(a.server.host);
    expect(c.server.username).toBe("other");
    expect([b.plain, c.plain]).toEqual([a.plain, a.plain]);
    expect(d.plain).not.toBe(a.plain);
  });

  test("in watch mode, follows a migration, keeps PostgreSQL and renews the rest", ENGINE, async () => {
    const box = runnerProject(
      runner,
      {
        ...APP,
        ...noteTests("a"),
        "devservices.yaml": APP["devservices.yaml"] + PLAIN_SERVICE,
        "vitest.config.mjs": config(),
      },
      { env: { DEVSERVICES_KEEP: "0" } },
    );
    const ids = async (service) => (await box.containers(service)).map(({ Id }) => Id);
    const vitest = box.watch("--watch");
    await vitest.waitFor(/Waiting for file changes/);
    const [postgres, plain] = [await ids("postgres"), await ids("plain")];

    box.write("db/2.sql", "alter table notes add column added int;");
    await until(() => box.records().at(-1).columns.includes("added"));
    expect(await ids("postgres")).toEqual(postgres);
    expect(await ids("plain")).toHaveLength(1);
    expect(await ids("plain")).not.toEqual(plain);
    expect(vitest.output).not.toMatch(/FAIL|Unhandled/);

    await vitest.kill("SIGINT");
    await expect.poll(() => box.containers()).toEqual([]);
  });

  test("the fixture removes each test's data, and survives a client that is left open", ENGINE, async () => {
    const box = runnerProject(runner, {
      ...APP,
      "vitest.config.mjs": config(),
      "a.test.mjs": `
        import pg from "pg";
        import { expect } from "vitest";
        import { test } from "devservices/vitest";
        import { pool } from "./app.mjs";
        const names = [];
        test.for([0, 1, 2, 3, 4, 5])("test %i", async (index, { services }) => {
          const client = new pg.Client(services.env.DATABASE_URL);
          await client.connect();
          await client.query("insert into notes values ('x')");
          expect((await client.query("select * from notes")).rowCount).toBe(1);
          names.push(client.database);
          if (index > 0) await client.end();
        });
        test("only the one in use is left", async () => {
          const left = async () => (await pool.query("select datname from pg_database where datname = any($1)", [names])).rows;
          await expect.poll(left, { timeout: 60000 }).toEqual([{ datname: names[0] }]);
          expect((await pool.query("select * from notes")).rowCount).toBe(0);
        });`,
    });
    expectPass(await box.run("run"));
  });
});

test("watch mode follows migrations that lie outside Vitest's root", ENGINE, async () => {
  const box = runnerProject("vitest4", {
    ...APP,
    ...noteTests("a"),
    "../schema/1.sql": APP["db/1.sql"],
    "devservices.yaml": "services:\n  postgres:\n    init: [../schema/*.sql]\n",
    "vitest.config.mjs": config(),
  });
  await box.watch("--watch").waitFor(/Waiting for file changes/);
  box.write("../schema/2.sql", "alter table notes add column added int;");
  await expect.poll(() => box.records().at(-1).columns).toContain("added");
});

describe("faults", () => {
  test("a broken script fails the run with its cause", ENGINE, async () => {
    const files = { ...APP, ...noteTests("a", "b"), "db/2.sql": "select * from nowhere;" };
    const { status, output } = await runnerProject("vitest4", { ...files, "vitest.config.mjs": config() }).run("run");
    expect(status).toBe(1);
    expect(output).toMatch(/2\.sql.*"nowhere" does not exist/);
  });

  test("the fixture without the plugin says what to add", async () => {
    const box = runnerProject("vitest4", {
      "a.test.mjs": `import { test } from "devservices/vitest"; test("a", () => {});`,
    });
    expect((await box.run("run")).output).toContain("Add devServices() to plugins");
  });

  test("a URL in the config's env is the user's own, and nothing starts", async () => {
    const box = runnerProject(
      "vitest4",
      {
        ...APP,
        "vitest.config.mjs": config(`{ env: { DATABASE_URL: "postgres://127.0.0.1:1/mine" } }`),
        "a.test.mjs": `import { expect, test } from "vitest";
          test("a", () => expect(process.env.DATABASE_URL).toBe("postgres://127.0.0.1:1/mine"));`,
      },
      { engine: false },
    );
    const result = await box.run("run");
    expectPass(result);
    expect(result.stderr).toMatch(/postgres\s+skipped/);
  });
});

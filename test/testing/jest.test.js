import { describe, expect, test } from "vitest";
import { needs, until } from "../support/index.js";
import { databaseOf, EXAMPLE, POSTGRES_APP, runnerProject } from "./projects.js";

const ENGINE = needs("image postgres:17", "image redis:8");
const KEEP_NONE = { env: { DEVSERVICES_KEEP: "0" } };

/** Its connections are never closed, and have no handler for errors. */
const APP = {
  ...POSTGRES_APP,
  "package.json": { dependencies: { pg: "*", ioredis: "*" } },
  "jest.config.json": { preset: "devservices/jest", testEnvironment: "node" },
  "app.js": `const { Pool } = require("pg");
    const Redis = require("ioredis");
    exports.url = process.env.DATABASE_URL;
    exports.pool = new Pool({ connectionString: exports.url, idleTimeoutMillis: 0 });
    exports.redis = new Redis(process.env.REDIS_URL);`,
};
const MODULES = { modules: ["pg", "ioredis"] };

const noteTest = (name) => `
  const { pool, redis, url } = require("./app");
  test("is alone", async () => {
    await pool.query("insert into notes values ('${name}')");
    const { rows } = await pool.query("select * from notes");
    expect(rows.map((row) => row.text)).toEqual(["${name}"]);
    expect(await redis.incr("visits")).toBe(1);
    const child = require("node:child_process").execFileSync(process.execPath, ["-p", "process.env.DATABASE_URL"]);
    expect(String(child).trim()).toBe(url);
    require("./record.cjs")({ name: "${name}", url, columns: Object.keys(rows[0]) });
  });`;

const noteTests = (...names) => Object.fromEntries(names.map((name) => [`${name}.test.js`, noteTest(name)]));

function expectPass({ status, output }) {
  // Jest's other warnings of a leak come from short timers, so a busy machine earns them too.
  expect(output).not.toMatch(/open handle/);
  expect(status, output).toBe(0);
}

describe.each(["jest29", "jest30"])("%s", (runner) => {
  test("runs the example from a cold start, and leaves nothing with keep 0", ENGINE, async () => {
    const box = runnerProject(runner, {}, { from: EXAMPLE, ...KEEP_NONE });
    const result = await box.run();
    expectPass(result);
    expect(result.output).toMatch(/Tests:\s+2 passed/);
    expect(await box.containers()).toEqual([]);
  });

  test("runs the example with no engine, and with the package linked", async () => {
    const result = await runnerProject(runner, {}, { from: EXAMPLE, engine: false, installed: false }).run();
    expectPass(result);
    expect(result.output).toMatch(/Tests:\s+2 passed/);
  });

  test("gives each file its own data before the user's set-up, in workers and in band", ENGINE, async () => {
    const settings = { ...APP["jest.config.json"], setupFiles: ["./app.js"] };
    const box = runnerProject(runner, { ...APP, ...noteTests("a", "b", "c"), "jest.config.json": settings }, MODULES);
    expectPass(await box.run("--maxWorkers=2", "--no-cache"));
    expectPass(await box.run("--runInBand", "--detectOpenHandles"));
    expect(new Set(box.records().map(({ url }) => databaseOf(url))).size).toBe(6);
    expect(await box.containers()).toHaveLength(2);
  });

  test("in watch mode, keeps the containers through reruns, and removes them after", ENGINE, async () => {
    const box = runnerProject(runner, { ...APP, ...noteTests("a") }, { ...MODULES, ...KEEP_NONE });
    const ids = async () => (await box.containers()).map(({ Id }) => Id).sort();
    const jest = box.watch("--watchAll", "--no-watchman");
    const runs = (count) => until(() => jest.output.split("Ran all test suites").length > count);
    await runs(1);
    const first = await ids();
    expect(first).toHaveLength(2);

    box.write("a.test.js", noteTest("second"));
    await runs(2);
    box.write({ "db/2.sql": "alter table notes add column added int;", "a.test.js": noteTest("third") });
    await until(() => box.records().at(-1).name === "third");
    expect(box.records().at(-1).columns).toContain("added");
    expect(await ids()).toEqual(first);
    expect(jest.output).not.toContain("FAIL");

    await jest.kill("SIGINT");
    await expect.poll(ids).toEqual([]);
  });

  test("serves projects with settings of their own, beside the user's global teardown", ENGINE, async () => {
    const project = (name, devservices) => ({
      displayName: name,
      preset: "devservices/jest",
      globalTeardown: "./end.js",
      testMatch: [`**/${name}.test.js`],
      testEnvironmentOptions: { devservices },
    });
    const projects = [project("a", {}), project("b", { set: { "services.postgres.init": ["db", "more.sql"] } })];
    const box = runnerProject(
      runner,
      {
        ...APP,
        ...noteTests("a", "b"),
        "more.sql": "alter table notes add column more int;",
        "end.js": "module.exports = () => {};",
        "jest.config.json": { projects },
      },
      { ...MODULES, ...KEEP_NONE },
    );
    const { status, output } = await box.run();
    expect(status, output).toBe(0);
    const [a, b] = box.records().sort((one, other) => one.name.localeCompare(other.name));
    expect([a.columns, b.columns]).toEqual([["text"], ["text", "more"]]);
    expect(new URL(a.url).host).toBe(new URL(b.url).host);
    expect(await box.containers()).toEqual([]);
  });

  test("lets a test require the library, with no preset", async () => {
    const files = {
      ...POSTGRES_APP,
      "a.test.js": `
        const { startDevServices } = require("devservices");
        const { Client } = require("pg");
        test("a", async () => {
          const running = await startDevServices({ mode: "test" });
          const data = await running.isolate();
          const client = new Client(data.env.DATABASE_URL);
          await client.connect();
          expect((await client.query("select * from notes")).rows).toEqual([]);
          await client.end();
          await running.close();
        });`,
    };
    expectPass(await runnerProject(runner, files, { engine: false }).run());
  });
});

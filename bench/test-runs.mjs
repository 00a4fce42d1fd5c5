// A whole run of 40 test files on 2 workers, each on a clean copy of 30 tables, beside the same files with no database.
import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { checkout, packageFolder } from "../test/support/environment.js";
import { SCHEMA } from "./schema.mjs";
import { takeTurns } from "./take-turns.mjs";
import { LABEL, removeLabelled, writeFiles } from "./workspace.mjs";

const FILES = 40;

/** With no address, a file loads the driver as the others do, and leaves out its queries. */
const TESTS = `
const url = process.env.DATABASE_URL;
if (Boolean(url) !== (process.env.WITH_DATABASE === "true")) throw new Error("The wrong contender ran");
const client = new pg.Client(url);
beforeAll(async () => void (url && (await client.connect())));
afterAll(async () => void (url && (await client.end())));

test.each([0, 14, 29])("the first row of table %i", async (table) => {
  const sql = \`insert into t\${table} (name) values ('first') returning id\`;
  const { rows } = url ? await client.query(sql) : { rows: [{ id: 1 }] };
  expect(rows).toEqual([{ id: process.env.IS_SHARED ? expect.any(Number) : 1 }]);
});
`;

const vitestConfig = (test, plugin) => `${plugin ? 'import { devServices } from "devservices/vitest";' : ""}
export default { plugins: [${plugin ? "devServices()" : ""}], test: ${JSON.stringify({ maxWorkers: 2, ...test })} };`;
const jestConfig = (more) => `export default ${JSON.stringify({ maxWorkers: 2, cacheDirectory: ".cache", ...more })};`;

const RUNNERS = {
  vitest: {
    folder: "vitest4",
    args: ["run"],
    test: ["mjs", `import pg from "pg";\nimport { afterAll, beforeAll, expect, test } from "vitest";\n${TESTS}`],
    files: {
      "with-floor.config.mjs": vitestConfig(),
      "with-devservices.config.mjs": vitestConfig({}, true),
      "with-testcontainers.config.mjs": vitestConfig({ globalSetup: "./start.mjs", setupFiles: "./clone.mjs" }),
      "start.mjs": 'export { start as setup, dropClones as teardown } from "clones";',
      "clone.mjs": 'import { clone } from "clones";\nawait clone();',
    },
  },
  jest: {
    folder: "jest30",
    // Jest would run files that it knows to be quick in its main process. Any limit on memory makes it use workers.
    args: ["--workerIdleMemoryLimit=4GB"],
    test: ["cjs", `const pg = require("pg");\n${TESTS}`],
    files: {
      "with-floor.config.mjs": jestConfig(),
      "with-devservices.config.mjs": jestConfig({ preset: "devservices/jest" }),
      "with-testcontainers.config.mjs": jestConfig({
        globalSetup: "./start.cjs",
        setupFiles: ["./clone.cjs"],
        globalTeardown: "./drop.cjs",
      }),
      "start.cjs": 'module.exports = require("clones").start;',
      "clone.cjs": 'module.exports = require("clones").clone;',
      "drop.cjs": 'module.exports = require("clones").dropClones;',
    },
  },
};

export async function measureTestRun(workspace, docker, runner, rounds) {
  const cwd = workspace.project(runner);
  const command = generateTests(cwd, runner);
  const contender = (name, more) => async () => {
    const env = { WITH_DATABASE: String(name !== "floor"), CONTAINER_LABEL: LABEL, ...more };
    return (await workspace.run([...command, "--config", `with-${name}.config.mjs`], { cwd, env })).took;
  };
  try {
    await workspace.devservices(["up", "--mode", "test"], { cwd });
    const { stdout } = await workspace.devservices(["env", "--mode", "test", "--format", "json"], { cwd });
    const { DATABASE_URL } = JSON.parse(stdout);
    return await takeTurns(rounds, {
      floor: contender("floor"),
      shared: contender("floor", { WITH_DATABASE: "true", IS_SHARED: "true", DATABASE_URL }),
      devservices: contender("devservices"),
      testcontainers: contender("testcontainers"),
    });
  } finally {
    await Promise.all([removeLabelled(docker), workspace.devservices(["down", "--mode", "test"], { cwd })]);
  }
}

/** Returns the command that runs them. */
function generateTests(cwd, runner) {
  const { folder, args, test, files } = RUNNERS[runner];
  const [extension, text] = test;
  writeFiles(cwd, {
    "package.json": { dependencies: { pg: "*" }, devservices: { services: { postgres: { init: ["schema.sql"] } } } },
    "schema.sql": SCHEMA.postgres,
    ...files,
    ...Object.fromEntries(Array.from({ length: FILES }, (_, n) => [`test/${n}.test.${extension}`, text])),
  });

  const installed = (...path) => join(cwd, "node_modules", ...path);
  const manifest = createRequire(join(checkout, "test/runners", folder, "/")).resolve(`${runner}/package.json`);
  mkdirSync(installed());
  symlinkSync(dirname(realpathSync(manifest)), installed(runner), "junction");
  for (const name of ["pg", "jiti", "@testcontainers"]) {
    symlinkSync(join(checkout, "node_modules", name), installed(name), "junction");
  }
  // Runners transform what is linked, and leave alone what is installed.
  cpSync(join(checkout, "bench/peers/clones.cjs"), installed("clones/index.js"));
  writeFiles(installed("clones"), { "package.json": { name: "clones", main: "index.js" } });
  for (const part of ["package.json", "dist", "jest"]) {
    cpSync(join(packageFolder, part), installed("devservices", part), { recursive: true });
  }
  const { bin } = JSON.parse(readFileSync(manifest, "utf8"));
  return [process.execPath, installed(runner, bin[runner] ?? bin), ...args];
}

// The main flows. Each takes a function that gives the platform, since that is set up only before the tests run.
import { expect, test } from "vitest";
import { needs, until } from "../../support/index.js";
import { appOn, CLI } from "./app.js";

const MAILPIT = "axllent/mailpit:v1.30.5";

/** What an engine must hold for `engineFlows`. */
export const IMAGES = ["postgres:17", "redis:8", MAILPIT];

/** Holds a port for as long as it lives, and writes its number into the file that its argument names. */
export const LISTENER = `import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
const server = createServer((socket) => socket.end()).listen(0, "127.0.0.1", () => {
  writeFileSync(process.argv[2], String(server.address().port));
});`;

const KNOCK = `import { readFileSync } from "node:fs";
import { connect } from "node:net";
const socket = connect(Number(readFileSync(process.argv[2], "utf8")), "127.0.0.1");
socket.on("connect", () => console.log("alive")).on("error", () => console.log("gone")).resume();`;

/** Whether the listener that wrote `file` is `alive` or `gone`. */
export async function knock(app, file) {
  app.write("knock.js", KNOCK);
  return (await app.succeed(["node", "knock.js", file])).trim();
}

const ROW_TEST = `import pg from "pg";
import { expect, test } from "vitest";
test("has a database of its own", async () => {
  const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  await client.query("insert into things values (2)");
  expect((await client.query("select * from things order by id")).rows).toEqual([{ id: 1 }, { id: 2 }]);
  await client.end();
});`;

const AGENT = `import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
const client = new Client({ name: "test", version: "1" });
await client.connect(new StdioClientTransport({ command: process.execPath, args: ["${CLI}", "mcp"], env: process.env }));
async function use(name, given) {
  const { isError, content } = await client.callTool({ name, arguments: given });
  if (isError) throw new Error(content[0].text);
  return content[0].text;
}
await use("services_start", {});
const { copy } = JSON.parse(await use("copies_create", { service: "postgres" }));
const sql = "ALTER TABLE visits DISABLE TRIGGER ALL; DELETE FROM visits RETURNING 1";
console.log("deleted", JSON.parse(await use("copies_execute", { copy, sql })).rows.length);
await use("copies_remove", { copy });
await client.close();`;

export const LIBRARY = `import { startDevServices } from "devservices";
const running = await startDevServices();
Object.assign(process.env, running.env);
await import("./visit.js");
await running.close();`;

export function commonFlows(platform) {
  test("run keeps data, and a snapshot brings it back", async () => {
    const app = appOn(platform());
    expect(await app.visit()).toMatch(/postgres +started[^]*visit 1/);
    await app.devservices(["snapshot", "save", "postgres", "one"]);
    expect(await app.visit()).toMatch(/postgres +reused[^]*visit 2/);
    await app.devservices(["snapshot", "restore", "postgres", "one", "--yes"]);
    expect(await app.visit()).toContain("visit 2");
    await app.devservices(["down"]);
    expect(await app.visit()).toMatch(/postgres +started[^]*visit 3/);
    await app.devservices(["down"]);
  });

  test("a run that is repeated still sees an edit", async () => {
    const config = (word) => ({ services: { postgres: { export: { GREETING: word } } } });
    const greet = "console.log('says', process.env.GREETING);";
    const app = appOn(platform(), { "devservices.yaml": config("hello"), "greet.js": greet });
    const run = () => app.devservices(["run", "--", "node", "greet.js"]);
    for (let round = 0; round < 4; round++) expect(await run()).toContain("says hello");
    app.write("devservices.yaml", config("again"));
    expect(await run()).toContain("says again");
  });

  test("dev reloads a changed config, and restarts the app", async () => {
    const config = (word) => ({ services: { postgres: { export: { GREETING: word } } } });
    const idle = `console.log("says", process.env.GREETING); setInterval(() => {}, 1000);`;
    const app = appOn(platform(), { "devservices.yaml": config("hello"), "idle.js": idle });
    const dev = app.launch(["node", CLI, "dev", "--", "node", "idle.js"]);
    await dev.waitFor("says hello");
    app.write("devservices.yaml", config("again"));
    await dev.waitFor("says again");
  });

  test("Vitest gives each file clean data", async () => {
    const files = {
      "devservices.yaml": { services: { postgres: { init: ["schema.sql"] } } },
      "schema.sql": "create table things (id int); insert into things values (1);",
      "vitest.config.js": `import { devServices } from "devservices/vitest"; export default { plugins: [devServices()] };`,
      "a.test.js": ROW_TEST,
      "b.test.js": ROW_TEST,
    };
    const app = appOn(platform(), files);
    const output = await app.succeed(["node", "node_modules/vitest/vitest.mjs", "run"], { env: { NO_COLOR: "1" } });
    expect(output).toMatch(/Tests +2 passed/);
  });

  test("kill -9 ends a starter's migrate, and the next start migrates alone", async () => {
    const config = (run) => ({ services: { postgres: { migrate: run } } });
    const app = appOn(platform(), { "devservices.yaml": config("node listener.js port"), "listener.js": LISTENER });
    const starter = app.launch(["node", CLI, "up"]);
    await until(() => app.exists("port") || starter.child.exitCode !== null);
    expect(await knock(app, "port"), starter.output).toBe("alive");
    await starter.kill("SIGKILL");
    await expect.poll(() => knock(app, "port")).toBe("gone");
    app.write("devservices.yaml", config("node visit.js"));
    expect(await app.visit()).toContain("visit 2");
  });
}

export function engineFlows(platform, { compose = true } = {}) {
  commonFlows(platform);

  test("kill -9 of the last user removes its containers", async () => {
    const files = { "devservices.yaml": { keep: 0, services: { redis: {} } }, "listener.js": LISTENER };
    const app = appOn(platform(), files);
    const user = app.launch(["node", CLI, "run", "--", "node", "listener.js", "port"]);
    await until(() => app.exists("port") || user.child.exitCode !== null);
    expect(await app.containers(), user.output).toHaveLength(2);
    await user.kill("SIGKILL");
    await expect.poll(() => app.containers()).toEqual([]);
  });

  test("shell gives the output and status of its command, with input and without", async () => {
    const app = appOn(platform());
    await app.devservices(["up"]);
    expect(await app.devservices(["shell", "postgres", "--", "-Atc", "select 6 * 7"])).toContain("42");
    expect(await app.devservices(["shell", "postgres", "--", "-At"], { input: "select 7 * 8;" })).toContain("56");
    // Its input stays open.
    const failed = await app.launch(["node", CLI, "shell", "postgres", "--", "-c", "select nonsense"]).exited;
    expect(failed).toMatchObject({ status: 1, output: expect.stringContaining("does not exist") });
  });

  test("an agent runs a superuser's SQL on a copy, and the dev data stays", async () => {
    const app = appOn(platform(), { "agent.js": AGENT });
    await app.visit();
    expect(await app.succeed(["node", "agent.js"])).toContain("deleted 1");
    expect(await app.visit()).toContain("visit 2");
  });

  test.runIf(compose)("Compose's database is used", async () => {
    const db = { image: "postgres:17", environment: { POSTGRES_PASSWORD: "secret" }, ports: ["127.0.0.1::5432"] };
    const app = appOn(platform(), { "compose.yaml": { services: { db } } });
    expect(await app.visit()).toMatch(/compose[^]*visit 1/i);
    const label = [`com.docker.compose.project=${app.dir.split("/").at(-1)}`];
    expect(await app.docker.listContainers({ filters: { label } })).toHaveLength(1);
    await app.devservices(["down"]);
    expect(await app.docker.listContainers({ filters: { label } })).toEqual([]);
  });

  test("the library starts services while MSW refuses every request", needs(`image ${MAILPIT}`), async () => {
    const files = {
      "devservices.yaml": { services: { mailpit: {} } },
      "mocked.js": `import { setupServer } from "msw/node";
        setupServer().listen({ onUnhandledRequest: "error" });
        await import("./library.js");`,
      "library.js": LIBRARY,
    };
    const output = await appOn(platform(), files).succeed(["node", "mocked.js"]);
    expect(output).toContain("visit 1");
    expect(output).not.toContain("[MSW]");
  });
}

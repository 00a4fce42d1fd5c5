import { describe, expect, test } from "vitest";
import { startDevServices } from "../../dist/index.js";
import { BACKENDS, configure, sql, startUser, useOnce } from "../lifecycle/users.js";
import { isAlive, sandbox, until } from "../support/index.js";

const CONFIG = `
export default { services: { postgres: {
  init: ["init.sql"],
  migrate: { run: "node migrate.cjs", inputs: ["migrate.cjs"] },
} } };
`;

/** Waits for a file named `go`, so that a test can act while the start is at this very step. */
const MIGRATE = `
const fs = require("fs"), { Client } = require("pg");
fs.appendFileSync("migrations.txt", process.pid + "\\n");
(async () => {
  while (!fs.existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 50));
  const client = new Client(process.env.DATABASE_URL);
  await client.connect();
  await client.query("insert into steps values ('migrate')");
  await client.end();
})();
`;

const FILES = {
  "package.json": {},
  "devservices.config.mjs": CONFIG,
  "init.sql": "create table steps (name text); insert into steps values ('init');",
  "migrate.cjs": MIGRATE,
};

const HOOKED = `
import { appendFileSync, existsSync } from "node:fs";
import { container, owned, startDevServices, wait } from "devservices";
const local = {
  program: { onPath: ["redis-server", "valkey-server"], install: "Install Redis." },
  launch: ({ program, ports, data }) => ({ command: [program, "--port", String(ports[6379]), "--bind", "127.0.0.1", "--dir", data] }),
};
const service = owned().feature("hooked")
  .startable(() => container({ image: "redis:8", ports: [6379], local, ready: wait.tcp({ send: "PING\\r\\n", expect: /PONG/ }) }))
  .configProvider({ ID: (server) => server.getContainerId() })
  .postStartHook(async () => {
    await new Promise((resolve) => setTimeout(resolve, 500));
    const fails = !existsSync("failed.txt");
    appendFileSync(fails ? "failed.txt" : "hooks.txt", "ran\\n");
    if (fails) throw new Error("the first hook fails");
  })
  .build();
const running = await startDevServices({ services: [service] });
console.log("READY " + JSON.stringify({ env: running.env, hooked: existsSync("hooks.txt") }));
process.stdin.resume().on("end", () => running.close());
`;

const STEPS = [{ name: "init" }, { name: "migrate" }];
const lines = (box, file) => box.read(file).trim().split("\n");

describe.each(BACKENDS)("$where", ({ engine, options }) => {
  test("32 processes get one instance, after init and migrate have run once", options, async () => {
    const box = sandbox({ ...FILES, go: "" }, { engine, modules: ["pg"], env: { DEVSERVICES_KEEP: "0" } });
    const users = Array.from({ length: 32 }, () => startUser(box));
    const results = await Promise.all(
      users.map(async ({ ready }) => [await ready, await sql(await ready, "table steps")]),
    );

    for (const [, rows] of results) expect(rows).toEqual(STEPS);
    expect(new Set(results.map(([{ env }]) => env.DATABASE_URL)).size).toBe(1);
    expect(results.filter(([{ services }]) => services[0].action === "start")).toHaveLength(1);
    expect(lines(box, "migrations.txt")).toHaveLength(1);
    expect(box.keepers()).toHaveLength(1);
    expect((await box.json(["ps"])).services).toMatchObject([{ state: "running", users: 32 }]);

    for (const { status } of await Promise.all(users.map((user) => user.leave()))) expect(status).toBe(0);
    expect((await box.json(["ps"])).services).toEqual([]);
  });

  test("8 calls in one process get one instance", options, async () => {
    const box = sandbox({}, { engine });
    configure(box, { redis: {} });
    const all = await Promise.all(Array.from({ length: 8 }, () => startDevServices({ cwd: box.dir, env: box.env })));
    expect(new Set(all.map(({ env }) => env.REDIS_URL)).size).toBe(1);
    expect(all.filter(({ services }) => services[0].action === "start")).toHaveLength(1);
    await Promise.all(all.map((running) => running.close()));
  });

  test("when a hook throws, a waiter takes over and nobody gets the service without it", options, async () => {
    const box = sandbox({ "package.json": {}, "user.mjs": HOOKED }, { engine });
    const users = Array.from({ length: 6 }, () => startUser(box));
    const outcomes = await Promise.allSettled(users.map(({ ready }) => ready));

    const failed = outcomes.filter(({ status }) => status === "rejected");
    expect(failed).toHaveLength(1);
    expect(failed[0].reason.message).toContain("The post-start hook of hooked failed: the first hook fails");
    const served = outcomes.flatMap(({ value }) => value ?? []);
    expect(served.every(({ hooked }) => hooked)).toBe(true);
    expect(new Set(served.map(({ env }) => env.ID)).size).toBe(1);
    expect(lines(box, "hooks.txt")).toHaveLength(1);
  });

  test("when the starter is killed, its migration ends too, and a waiter starts on clean data", options, async () => {
    const box = sandbox(FILES, { engine, modules: ["pg"] });
    const starter = startUser(box);
    const orphan = Number(await until(() => lines(box, "migrations.txt")[0]));
    const waiter = startUser(box);
    expect((await box.json(["ps"])).services).toMatchObject([{ state: "starting" }]);

    await starter.kill("SIGKILL");
    await until(() => !isAlive(orphan));
    box.write("go", "");
    expect(await sql(await waiter.ready, "table steps")).toEqual(STEPS);
    if (engine) expect((await box.volumes("postgres")).filter(({ Name }) => !Name.includes("cache"))).toHaveLength(1);
  });

  test("when the keeper is killed during a start, the lock still holds", options, async () => {
    const box = sandbox(FILES, { engine, modules: ["pg"] });
    const starter = startUser(box);
    await until(() => box.exists("migrations.txt"));
    // A stopped process cannot tell the next keeper what it holds.
    process.kill(starter.pid, "SIGSTOP");
    process.kill(box.keepers()[0], "SIGKILL");
    const waiter = startUser(box);
    await until(async () => (await box.json(["ps"])).services[0].state === "starting");
    process.kill(starter.pid, "SIGCONT");
    box.write("go", "");

    expect((await starter.ready).services).toMatchObject([{ action: "start" }]);
    expect((await waiter.ready).services).toMatchObject([{ action: "reuse" }]);
    expect(await sql(await waiter.ready, "table steps")).toEqual(STEPS);
  });

  test("a process that arrives during a removal gets a working service", options, async () => {
    const box = sandbox({}, { engine });
    configure(box, { postgres: { keep: 0 } });
    let user = startUser(box);
    await sql(await user.ready, "create table t as select 1 as n");
    for (const delay of [0, 40, 150]) {
      const left = user.leave();
      await new Promise((resolve) => setTimeout(resolve, delay));
      const running = await startDevServices({ cwd: box.dir, env: box.env });
      await left;
      expect(await sql(running, "table t")).toEqual([{ n: 1 }]);
      user = { leave: () => running.close() };
    }
    await user.leave();
    expect((await useOnce(box)).services).toMatchObject([{ action: "start" }]);
  });
});

import { Redis } from "ioredis";
import { describe, expect, test } from "vitest";
import { project } from "../presets/running.js";
import { needs, until } from "../support/index.js";
import { POSTGRES_APP, runnerProject } from "../testing/projects.js";

const password = "p@ss word";

/** A client that knows no URL and no database number. */
function clientOf(box, { env }) {
  const { REDIS_HOST: host, REDIS_PORT: port, REDIS_PASSWORD } = env;
  const client = new Redis({ host, port, password: REDIS_PASSWORD, retryStrategy: () => null }).on("error", () => {});
  box.defer(() => client.disconnect());
  return client;
}

describe.for([
  ["Redis in a container", "redis", "redis:8", {}, needs("image redis:8")],
  ["Redis on Alpine", "redis", "redis:8-alpine", {}, needs("image redis:8-alpine")],
  ["Valkey", "valkey", "valkey/valkey:9.1", {}, needs("image valkey/valkey:9.1")],
  ["no engine", "redis", "redis:8", { engine: false }, needs("command redis-server")],
])("%s", ([, preset, image, options, requirements]) => {
  test("copies share nothing, keep the user's flags, and come back as new", requirements, async () => {
    const box = project({ [preset]: { image, password, command: ["--maxmemory", "9000000"] } }, {}, options);
    const running = await box.run({ mode: "test" });
    // More than the container has published ports for.
    const copies = await Promise.all(Array.from({ length: 18 }, () => running.isolate()));
    const clients = [running, ...copies].map((copy) => clientOf(box, copy));
    const each = (...words) => Promise.all(clients.map((client) => client.call(...words)));
    const all = (value) => clients.map(() => value);

    expect(await each("INCR", "n")).toEqual(all(1));
    const listener = clientOf(box, copies.at(-1));
    await listener.subscribe("news");
    expect(await each("PUBLISH", "news", "x")).toEqual([...all(0).slice(1), 1]);
    const sha = await clients[0].script("LOAD", "return 1");
    await clients[0].flushall();
    expect((await each("SCRIPT", "EXISTS", sha)).flat()).toEqual([1, ...all(0).slice(1)]);
    expect(await each("GET", "n")).toEqual([null, ...all("1").slice(1)]);

    await each("CONFIG", "SET", "maxmemory", "8000000");
    await each("ACL", "SETUSER", "left", "on");
    await each("SCRIPT", "LOAD", "return 1");
    await each("SET", "n", "1");
    await each("COPY", "n", "n", "DB", "700");
    await each("SAVE");
    await clients[2].call("SHUTDOWN", "NOSAVE").catch(() => {});
    await Promise.all([listener, ...clients].map((client) => client.quit().catch(() => {})));
    await running.close();

    const next = await box.run({ mode: "test" });
    for (const copy of [next, await next.isolate(), await next.isolate()]) {
      const client = clientOf(box, copy);
      expect(await client.info("keyspace")).not.toContain("keys=");
      expect(await client.script("EXISTS", sha)).toEqual([0]);
      expect([await client.acl("USERS"), await client.config("GET", "maxmemory")].flat(2)).toEqual([
        "default",
        "maxmemory",
        "9000000",
      ]);
    }
  });
});

test("a server is not given out while a client of an earlier test is connected", needs("image redis:8"), async () => {
  const box = project({ redis: {} });
  const first = await box.run({ mode: "test" });
  const forgotten = clientOf(box, first);
  await forgotten.ping();
  await first.close();
  expect((await box.run({ mode: "test" })).env.REDIS_PORT).not.toBe(first.env.REDIS_PORT);
  expect(await forgotten.ping()).toBe("PONG");
});

test("with no engine, a run that is killed leaves none of its servers", needs("command redis-server"), async () => {
  const hold = `import { startDevServices } from "devservices";
    console.log((await (await startDevServices({ mode: "test" })).isolate()).env.REDIS_PORT);
    setInterval(() => {}, 1000);`;
  const box = project({ redis: {} }, { "hold.mjs": hold }, { engine: false });
  const holder = box.start(process.execPath, ["hold.mjs"]);
  await holder.waitFor(/\d+\n/);
  const client = clientOf(box, { env: { REDIS_HOST: "127.0.0.1", REDIS_PORT: holder.stdout.trim() } });
  expect(await client.ping()).toBe("PONG");
  await holder.kill("SIGKILL");
  await until(() => client.status === "end");
});

test(
  "each copy has search indexes of its own, and a user's REDIS_ARGS join our flags",
  needs("image redis/redis-stack-server:7.4.0-v8"),
  async () => {
    const containerEnv = { REDIS_ARGS: "--maxmemory 90000000" };
    const box = project({ redis: { image: "redis/redis-stack-server:7.4.0-v8", password: "secret", containerEnv } });
    for (const _run of [1, 2]) {
      const running = await box.run({ mode: "test" });
      const clients = [running, await running.isolate(), await running.isolate()].map((copy) => clientOf(box, copy));
      for (const client of clients) {
        expect(await client.call("FT.CREATE", "books", "SCHEMA", "title", "TEXT")).toBe("OK");
        expect(await client.config("GET", "maxmemory")).toContain("90000000");
      }
      await clients[0].flushall();
      expect(await clients[1].call("FT.INFO", "books")).toContain("books");
      await expect(clientOf(box, { env: { ...running.env, REDIS_PASSWORD: undefined } }).ping()).rejects.toThrow(
        "NOAUTH",
      );
      await Promise.all(clients.map((client) => client.quit()));
      await running.close();
    }
  },
);

test("BullMQ in two test files has a queue in each", needs("image redis:8", "module bullmq"), async () => {
  const file = `import { readdirSync } from "node:fs";
    import { Queue } from "bullmq";
    import { expect, test } from "vitest";
    import record from "./record.cjs";
    const queue = new Queue("mail", { connection: { host: process.env.REDIS_HOST, port: process.env.REDIS_PORT } });
    test("is alone", async () => {
      await queue.add("job", {});
      record("added");
      await expect.poll(() => readdirSync("../records"), { timeout: 60000 }).toHaveLength(2);
      expect(await queue.count()).toBe(1);
    });`;
  const files = {
    "package.json": { dependencies: { bullmq: "*" } },
    "record.cjs": POSTGRES_APP["record.cjs"],
    "vitest.config.mjs": `import { devServices } from "devservices/vitest"; export default { plugins: [devServices()] };`,
    "a.test.mjs": file,
    "b.test.mjs": file,
  };
  const { status, output } = await runnerProject("vitest4", files, { modules: ["bullmq"] }).run(
    "run",
    "--maxWorkers=2",
  );
  expect(status, output).toBe(0);
});

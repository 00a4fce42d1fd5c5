import { once } from "node:events";
import Redis from "ioredis";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { needs, sandbox, until } from "../support/index.js";
import { startIn } from "../support/library.js";

const FILES = {
  "package.json": { type: "module", dependencies: { pg: "*" } },
  "devservices.yaml": `services:
  postgres:
    init: [schema.sql]
    migrate: { run: node migrate.js, inputs: [migrations] }
`,
  "schema.sql": "create table notes (text text); insert into notes values ('seed');",
  "migrations/1.sql": "create table first ();",
  "migrate.js": `import fs from "node:fs";
    import pg from "pg";
    fs.appendFileSync("migrated", "x");
    while (fs.existsSync("stall")) await new Promise((resolve) => setTimeout(resolve, 50));
    const client = new pg.Client(process.env.DATABASE_URL);
    await client.connect();
    for (const file of fs.readdirSync("migrations")) await client.query(fs.readFileSync("migrations/" + file, "utf8"));
    await client.end();`,
  "hold.js": `import { startDevServices } from "devservices";
    const running = await startDevServices({ mode: "test" });
    console.log("holding", (await running.isolate()).env.PGDATABASE);
    setInterval(() => {}, 1000);`,
};

function project(options, files) {
  const box = sandbox({ ...FILES, ...files }, { modules: ["pg"], ...options });
  return Object.assign(box, { open: () => startIn(box, { mode: "test" }) });
}

async function query({ DATABASE_URL }, sql) {
  const client = new pg.Client(DATABASE_URL);
  await client.connect();
  try {
    return (await client.query({ text: sql, rowMode: "array" })).rows?.flat();
  } finally {
    await client.end();
  }
}

const databases = (env, kind) =>
  query(env, `select datname from pg_database where datname like 'devservices_${kind}_%'`);

describe.each([
  ["an engine", true, needs("image postgres:17", "image redis:8")],
  ["no engine", false, needs("command redis-server")],
])("with %s", (_, engine, requirements) => {
  test("many copies at once are seeded and apart, and go although they are in use", requirements, async () => {
    const running = await project({ engine }).open();
    const copies = await Promise.all(Array.from({ length: 20 }, () => running.isolate()));
    for (const [index, { env }] of copies.entries()) await query(env, `insert into notes values ('${index}')`);
    for (const [index, { env }] of copies.entries()) {
      expect(await query(env, "select text from notes, (select count(*) from first) as f")).toEqual([
        "seed",
        `${index}`,
      ]);
    }
    const left = new pg.Client(copies[0].env.DATABASE_URL).on("error", () => {});
    await left.connect();
    await Promise.all(copies.map((copy) => copy[Symbol.asyncDispose]()));
    await copies[0].close();
    const names = await databases(running.env, "test");
    expect(copies.filter(({ env }) => names.includes(env.PGDATABASE))).toEqual([]);
    expect(await query(running.env, "select text from notes")).toEqual(["seed"]);
  });

  test("Redis copies are apart, and clean after a run that crashed", requirements, async () => {
    const box = project({ engine }, { "package.json": { dependencies: { ioredis: "*" } }, "devservices.yaml": "" });
    const connect = ({ env }) => {
      const client = new Redis(env.REDIS_URL).on("error", () => {});
      box.defer(() => client.disconnect());
      return client;
    };
    const crashing = box.spawn([
      "run",
      "--mode",
      "test",
      "--",
      "node",
      "-e",
      "console.log(process.env.REDIS_URL); setInterval(() => {}, 1000)",
    ]);
    await crashing.waitFor(/redis:\/\/.*\n/);
    const REDIS_URL = crashing.stdout.trim();
    await connect({ env: { REDIS_URL } }).set("visits", 100);
    await crashing.killGroup("SIGKILL");

    const running = await box.open();
    const copies = [running, ...(await Promise.all(Array.from({ length: 20 }, () => running.isolate())))];
    expect(await Promise.all(copies.map((copy) => connect(copy).incr("visits")))).toEqual(copies.map(() => 1));
  });
});

describe("PostgreSQL's template", needs("image postgres:17"), () => {
  test("is built once for processes that ask at once, and for later ones", async () => {
    const box = project();
    const run = () => box.cli(["run", "--mode", "test", "--", "node", "-p", "process.env.PGDATABASE"]);
    const results = [...(await Promise.all([run(), run(), run(), run()])), await run()];
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0, 0, 0]);
    expect(new Set(results.map(({ stdout }) => stdout)).size).toBe(5);
    expect(box.read("migrated")).toBe("x");
    expect(await box.containers()).toHaveLength(1);
  });

  test("follows the migrations, and the old one goes once no run uses it", async () => {
    const box = project();
    const old = await box.open();
    const [first] = await databases(old.env, "template");
    box.write("migrations/2.sql", "create table second ();");
    const second = await box.open();
    expect(await query(second.env, "select count(*)::int from second")).toEqual([0]);
    await second.close();
    expect(await databases(old.env, "template")).toHaveLength(2);
    await expect(query((await old.isolate()).env, "select * from second")).rejects.toThrow("does not exist");

    const third = await box.open();
    await old.close();
    await (await box.open()).close();
    // The second is the spare.
    expect(await databases(third.env, "template")).toHaveLength(2);
    expect(await databases(third.env, "template")).not.toContain(first);
    await expect.poll(() => databases(third.env, "test")).toEqual([third.env.PGDATABASE]);
    expect(box.read("migrated")).toBe("xx");
  });

  describe("leaves a spare", () => {
    const CLOSED =
      "select oid::int from pg_database where datname like 'devservices_%' and not datallowconn order by 1";
    const OWN = "select oid::int from pg_database where datname = current_database()";

    /** `observer` builds the template, and so leaves no spare of its own. */
    async function withSpare(files) {
      const box = project({}, files);
      const observer = await box.open();
      expect(await query(observer.env, CLOSED)).toHaveLength(1);
      const second = await box.open();
      await query(second.env, "insert into notes values ('second')");
      await second.close();
      const [, spare] = await query(observer.env, CLOSED);
      return { box, observer, spare };
    }

    test("which one of the next runs takes, clean and with the database's settings", async () => {
      const settings = "alter database app set work_mem = '7MB'; revoke temp on database app from public;";
      const { box, spare } = await withSpare({ "schema.sql": FILES["schema.sql"] + settings });
      const runs = await Promise.all([box.open(), box.open(), box.open()]);
      const ids = await Promise.all(runs.map(async ({ env }) => (await query(env, OWN))[0]));
      expect(ids.filter((id) => id === spare)).toHaveLength(1);
      const seen = `select text, current_setting('work_mem'), has_database_privilege('public', current_database(), 'TEMP')
        from notes`;
      for (const { env } of runs) expect(await query(env, seen)).toEqual(["seed", "7MB", false]);
    });

    test("which is not used once the migrations have changed, and goes with its template", async () => {
      const { box, observer, spare } = await withSpare();
      await observer.close();
      box.write("migrations/2.sql", "create table second ();");
      const running = await box.open();
      expect(await query(running.env, "select count(*)::int from second")).toEqual([0]);
      await expect.poll(() => query(running.env, CLOSED)).toHaveLength(1);
      expect(await query(running.env, CLOSED)).not.toContain(spare);
    });

    test("which is not used beside a template that was built again", async () => {
      const { box, observer, spare } = await withSpare();
      const [template] = await query(observer.env, CLOSED.replace("oid::int", "datname").replace("by 1", "by oid"));
      await query(observer.env, `drop database ${template}`);
      await (await box.open()).close();
      expect(await query((await box.open()).env, OWN)).not.toEqual([spare]);
    });
  });

  test("is built again if it is lost", async () => {
    const running = await project().open();
    const [template] = await databases(running.env, "template");
    await query(running.env, `drop database ${template}`);
    expect(await query((await running.isolate()).env, "select text from notes")).toEqual(["seed"]);
  });

  test("is never made from a migration that failed or was killed", async () => {
    const box = project({}, { stall: "" });
    const killed = box.start(process.execPath, ["hold.js"]);
    await until(() => box.exists("migrated"));
    await killed.killGroup("SIGKILL");
    box.write("migrations/1.sql", "create table first (); select 1 / 0;");
    box.remove("stall");
    await expect(box.open()).rejects.toThrow(/division by zero/);

    box.write(FILES);
    const running = await box.open();
    expect(await query(running.env, "select count(*)::int from first")).toEqual([0]);
    await expect.poll(() => databases(running.env, "test")).toEqual([running.env.PGDATABASE]);
    expect(await databases(running.env, "template")).toHaveLength(1);
  });
});

test("a pool that has just been ended is not cut off", needs("posix"), async () => {
  const running = await project({ engine: false }).open();
  const copy = await running.isolate();
  const errors = [];
  const pool = new pg.Pool({ connectionString: copy.env.DATABASE_URL }).on("error", (error) => errors.push(error));
  const [{ pid }] = (await pool.query("select pg_backend_pid() as pid")).rows;
  const removed = once(pool, "remove").catch(() => {});
  // Our own server's process, held as a busy machine would hold it.
  process.kill(pid, "SIGSTOP");
  await pool.end();
  const closing = copy.close();
  await query(running.env, "select pg_sleep(0.1)").finally(() => process.kill(pid, "SIGCONT"));
  await Promise.all([closing, removed]);
  expect(errors).toEqual([]);
});

describe("sweeping", needs("image postgres:17"), () => {
  test("takes a crashed run's copies and not a living one's, also after the keeper was killed", async () => {
    const box = project();
    const holders = [0, 1].map(() => box.start(process.execPath, ["hold.js"]));
    await Promise.all(holders.map((holder) => holder.waitFor(/holding \w+\n/)));
    const [crashed, living] = holders.map(({ stdout }) => /holding (\w+)/.exec(stdout)[1]);
    await holders[0].kill("SIGKILL");
    for (const pid of box.keepers()) process.kill(pid, "SIGKILL");

    await (await box.open()).close();
    const running = await box.open();
    await query(running.env, "create database devservices_test_mine");
    await (await box.open()).close();
    const names = await databases(running.env, "test");
    expect(names).not.toContain(crashed);
    expect(names).toEqual(expect.arrayContaining([living, "devservices_test_mine"]));
  });

  test("a hundred isolations leave only the pool, and closing leaves nothing", async () => {
    const box = project();
    const [running, observer] = [await box.open(), await box.open()];
    for (let round = 0; round < 100; round++) await (await running.isolate()).close();
    await expect.poll(() => databases(observer.env, "test")).toHaveLength(2 + 4);

    const late = Promise.allSettled(Array.from({ length: 10 }, () => running.isolate()));
    await running.close();
    await late;
    expect(await databases(observer.env, "test")).toEqual([observer.env.PGDATABASE]);
    await expect(running.isolate()).rejects.toThrow(/closed/);
  });
});

test("hundreds of isolations leave no data, and take no more memory", needs("image redis:8"), async () => {
  const files = {
    "package.json": { type: "module", dependencies: { ioredis: "*" } },
    "many.js": `import Redis from "ioredis";
      import { startDevServices } from "devservices";
      const running = await startDevServices({ mode: "test" });
      let found = 0;
      async function heapAfter(rounds) {
        while (rounds--) {
          const copy = await running.isolate();
          const redis = new Redis(copy.env.REDIS_URL);
          found += (await redis.incr("key")) - 1;
          await redis.quit();
          await copy.close();
        }
        gc();
        return process.memoryUsage().heapUsed;
      }
      const before = await heapAfter(200);
      console.log(JSON.stringify({ growth: (await heapAfter(500)) - before, found }));
      await running.close();`,
  };
  const box = sandbox(files, { modules: ["ioredis"] });
  const { status, stdout, output } = await box.exec(process.execPath, ["--expose-gc", "many.js"]);
  expect(status, output).toBe(0);
  const { growth, found } = JSON.parse(stdout);
  expect(found).toBe(0);
  expect(growth).toBeLessThan(700_000);
});

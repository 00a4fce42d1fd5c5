// One suite for the three runtimes. What only a cluster does is in wide/, for `npm run test:kubernetes`.
import { beforeAll, describe, expect, test } from "vitest";
import { actAsTheApp, expectRestricted, ROLES_AND_FUNCTIONS, takeCopy } from "../console/copy-steps.js";
import { shopDatabase } from "../console/shop-database.js";
import { needs, sandbox } from "../support/index.js";
import { fail, sql, succeed, user, variables } from "./support/clients.js";
import { namespace, needsCluster, useCluster } from "./support/cluster.js";

const RUNTIMES = [
  { runtime: "docker", options: needs("image postgres:17", "image redis:8"), make: sandbox },
  {
    runtime: "local",
    options: needs("command redis-server", "command psql"),
    make: (files, options) => sandbox(files, { ...options, engine: false }),
  },
  {
    runtime: "kubernetes",
    options: needsCluster(),
    setUp: useCluster,
    make: async (files, options) => (await namespace()).sandbox(files, options),
  },
];

const ISOLATION = `
  import { startDevServices } from "devservices";
  import pg from "pg";
  const services = await startDevServices({ mode: "test" });
  const counts = [];
  for (const copy of [await services.isolate(), await services.isolate()]) {
    const client = new pg.Client(copy.env.DATABASE_URL);
    await client.connect();
    await client.query("insert into notes values ('test')");
    counts.push((await client.query("select from notes")).rowCount);
    counts.push((await client.query("show fsync")).rows[0].fsync);
    await client.end();
  }
  await services.close();
  console.log(JSON.stringify(counts));`;

for (const { runtime, options, setUp, make } of RUNTIMES) {
  describe(runtime, options, () => {
    if (setUp) beforeAll(() => setUp(), 900_000);

    const project = (services) =>
      make(
        {
          "package.json": { name: "shop", type: "module" },
          "devservices.yaml": `services: ${JSON.stringify(services)}`,
          "schema.sql": "create table notes (text text); insert into notes values ('init');",
          "isolation.js": ISOLATION,
        },
        { modules: ["pg"] },
      );

    test("starts, reuses and replaces a service, and keeps, copies and resets its data", async () => {
      const box = await project({ postgres: { init: "schema.sql" } });
      const actions = async (...flags) => (await box.json(["plan", ...flags])).services.map(({ action }) => action);
      expect(await actions()).toEqual(["start"]);

      const first = await user(box);
      const url = first.env.DATABASE_URL;
      const notes = () => sql(url, "select text from notes order by 1");
      await sql(url, "insert into notes values ('kept')");
      await expect(sql(url.replace(/:[^:]*@/, ":wrong@"), "select 1")).rejects.toThrow(/password authentication/);
      expect(await actions()).toEqual(["reuse"]);
      expect((await box.json(["ps"])).services).toMatchObject([{ name: "postgres", state: "running", users: 1 }]);
      expect(await succeed(box, "logs", "postgres")).toContain("ready to accept connections");
      expect(await succeed(box, "env")).toContain(url);
      expect(await succeed(box, "shell", "postgres", "--", "-Atc", "select max(text) from notes")).toContain("kept");
      expect(await fail(box, "reset", "postgres", "--yes")).toContain("in use by devservices run");
      await succeed(box, "snapshot", "save", "postgres", "two");
      await sql(url, "insert into notes values ('later')");
      await first.kill();

      expect(await succeed(box, "up", "--set", "postgres.containerEnv.TZ=UTC")).toMatch(/replaced.*containerEnv.TZ/);
      expect(await notes()).toEqual(["init", "kept", "later"]);
      await succeed(box, "down");
      await expect(notes()).rejects.toThrow(/ECONNREFUSED/);
      expect((await box.json(["ps"])).services).toEqual([]);

      await succeed(box, "snapshot", "restore", "postgres", "two", "--yes");
      expect((await variables(box)).DATABASE_URL).toBe(url);
      expect(await notes()).toEqual(["init", "kept"]);

      await succeed(box, "reset", "postgres", "--yes");
      expect(await sql((await variables(box)).DATABASE_URL, "select text from notes")).toEqual(["init"]);
    }, 400_000);

    test("gives each test a clean copy, and removes the servers afterwards", async () => {
      const box = await project({ postgres: { init: "schema.sql" }, redis: {} });
      const { stdout, output } = await box.exec("node", ["isolation.js"], { env: { DEVSERVICES_KEEP: "0" } });
      expect(stdout.trim(), output).toBe('[2,"off",2,"off"]');
      expect((await box.json(["ps"])).services).toEqual([]);
    });

    // The other two are in console/copies.test.js.
    if (runtime !== "kubernetes") return;
    test("gives an agent a copy whose login is no superuser", async () => {
      const { run } = await takeCopy(await make(shopDatabase("postgres", {}, ROLES_AND_FUNCTIONS)), "postgres");
      await actAsTheApp(run);
      await run("CREATE EXTENSION earthdistance CASCADE");
      await expectRestricted(run);
    }, 400_000);
  });
}

import { expect, test } from "vitest";
import { readSeedText } from "../../src/lifecycle/resolve/seed.ts";
import { needs, sandbox, until } from "../support/index.js";
import { QUERY, query } from "./support.js";

test("a text is a file where the service can run it, and otherwise a command", () => {
  const box = sandbox({ "db/a b.sql": "", "db/seeds/1.sql": "", "seed.sh": "#!/bin/sh" }, { engine: false });
  const files = ["db/a b.sql", "db/seeds", "db/*.sql", "missing.sql", "a.sql,b.sql", "seed.sh"];
  const commands = ["node seed.js", "psql -f db/a.sql", "./seed.sh", "seeder", "x".repeat(5000)];
  for (const text of files) expect(readSeedText(text, box.dir, [".sql", ".sh"])).toEqual([text]);
  for (const run of commands) expect(readSeedText(run, box.dir, [".sql", ".sh"])).toEqual({ run });
  expect(readSeedText("db/seeds", box.dir, undefined)).toEqual({ run: "db/seeds" });
});

const knexProject = (seed) => ({
  ...QUERY,
  "devservices.yaml": { services: { postgres: { migrate: "knex migrate:latest", seed } } },
  "knexfile.js": `module.exports = { client: "pg", connection: process.env.DATABASE_URL,
    migrations: { loadExtensions: [".cjs"] }, seeds: { loadExtensions: [".cjs"] } };`,
  "migrations/1.cjs": `exports.up = (knex) => knex.raw("CREATE TABLE users (name text)"); exports.down = () => {};`,
});
const NAMES = "SELECT string_agg(name, ',' ORDER BY name) FROM users";

test(
  "files run once after migrate, again on request, and in the tests' template",
  needs("image postgres:17"),
  async () => {
    const box = sandbox(knexProject(["db/seed.sql"]), { modules: ["pg", "knex"] });
    box.write("db/seed.sql", "INSERT INTO users VALUES ('ada');");
    expect((await box.json(["plan"])).services[0].steps).toEqual(["migrate", "seed"]);
    expect(await query(box, NAMES)).toBe("ada");

    box.write("migrations/2.cjs", `exports.up = (knex) => knex.raw("CREATE TABLE posts ()"); exports.down = () => {};`);
    box.write("db/seed.sql", "INSERT INTO users VALUES ('bob');");
    await box.cli(["down"]);
    for (const pid of box.keepers()) process.kill(pid, "SIGKILL");
    box.remove("../home");
    expect(await query(box, `${NAMES}; TABLE posts`)).toBe("ada");

    expect(await box.cli(["seed", "postgres"])).toMatchObject({ status: 0 });
    expect(await query(box, NAMES)).toBe("ada,bob");
    expect(await query(box, NAMES, ["--mode", "test"])).toBe("bob");
  },
);

test("a template is built again when a file changes that its scripts name", needs("posix"), async () => {
  const files = {
    ...QUERY,
    "devservices.yaml": "services: { postgres: { init: [db/a.sql], seed: [db/b.sql] } }",
    "db/a.sql": "\\ir parts/users.sql",
    "db/parts/users.sql": "CREATE TABLE users AS SELECT 'ada' AS name;",
    "db/b.sql": "\\copy users from 'db/users.csv'",
    "db/users.csv": "bob\n",
  };
  const box = sandbox(files, { modules: ["pg"], engine: false });
  const names = () => query(box, NAMES, ["--mode", "test"]);
  expect(await names()).toBe("ada,bob");
  box.write("db/users.csv", "cyd\n");
  expect(await names()).toBe("ada,cyd");
  box.write("db/parts/users.sql", "CREATE TABLE users AS SELECT 'abe' AS name;");
  expect(await names()).toBe("abe,cyd");
});

test("a command that fails or is killed leaves nothing that counts as done", async () => {
  const box = sandbox(knexProject("knex seed:run"), { engine: false, modules: ["pg", "knex"] });
  const seed = (name, then = "") =>
    box.write(
      "seeds/1.cjs",
      `exports.seed = async (knex) => { await knex("users").insert({ name: "${name}" }); ${then} };`,
    );
  seed("failed", 'throw new Error("no more");');
  const failed = await box.cli(["up"]);
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(/The seed command of postgres ended with status 1[^]*no more/);

  seed("killed", 'require("fs").writeFileSync("half", ""); await new Promise(() => setInterval(() => {}, 1000));');
  const starter = box.spawn(["up"]);
  await until(() => box.exists("half"));
  process.kill(starter.pid, "SIGKILL");

  seed("ada");
  expect(await box.cli(["seed", "postgres"])).toMatchObject({ status: 0 });
  expect(await query(box, NAMES)).toBe("ada");
  expect(await query(box, NAMES, ["--mode", "test"])).toBe("ada");
  seed("bob");
  expect(await query(box, NAMES, ["--mode", "test"])).toBe("bob");
});

test("a declaration's own seed runs once on its data", needs("image redis:8"), async () => {
  const config = `import { container, owned } from "devservices";
    const cache = owned().feature("cache").startable(() => container({ image: "redis:8", ports: [6379], data: "/data" }));
    export default { services: { cache: cache.seed("node seed.cjs").build() } };`;
  const seed = 'require("fs").appendFileSync("seeded.txt", "x");';
  const box = sandbox({ "devservices.config.mjs": config, "seed.cjs": seed });
  for (const command of ["up", "down", "up"]) expect(await box.cli([command])).toMatchObject({ status: 0 });
  expect(box.read("seeded.txt")).toBe("x");
});

test("--set takes several files, with commas between them", needs("posix"), async () => {
  const files = { "a.sql": "create table a as select 1 as n", "b.sql": "insert into a values (2)" };
  const box = sandbox(
    { ...QUERY, ...files, "devservices.yaml": "services: { postgres: {} }" },
    { engine: false, modules: ["pg"] },
  );
  expect(await query(box, "table a", ["--set", "postgres.init=a.sql,b.sql"])).toBe("1\n2");
});

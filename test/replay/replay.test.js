// A replayed `run` must do just what a full one would. So each test changes one thing, and checks what the command got.
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { passesProbe } from "../../src/reuse/light-probe.ts";
import { usePackage } from "../promises/package.js";
import { buildRelease, needsRelease } from "../promises/release.js";
import { freePort, needs, sandbox, until } from "../support/index.js";
import { sourcesLoaded } from "../support/loaded.js";
import { kill } from "../support/processes.js";

const PRINT = ["sh", "-c", "env"];
const SERVERS = needs("image postgres:17", "image redis:8", "posix");
const manifest = (devservices) => ({ dependencies: { pg: "*", redis: "*" }, devservices });

function project(files = { "package.json": manifest() }, options = {}) {
  const box = sandbox(files, options);
  const folder = join(box.env.DEVSERVICES_HOME, "recordings-1");

  async function run({ command = PRINT, env: more } = {}) {
    let result;
    const sources = await sourcesLoaded(box, async (env) => {
      result = await box.cli(["run", "--", ...command], { env: { ...env, ...more } });
    });
    const variables = [...result.stdout.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]);
    const { _DEVSERVICES_RUN, ...env } = Object.fromEntries(variables);
    const isReplayed = !sources.includes("src/cli/commands/run.ts");
    return { ...result, env, isReplayed, probedItself: sources.includes("presets/_probes.ts") };
  }

  /** The first run starts the services, and the next ones fill the caches and record. */
  async function warm(given) {
    const results = [];
    while (!results.at(-1)?.isReplayed && results.length < 5) results.push(await run(given));
    expect(results.at(-1).isReplayed, results.at(-1).stderr).toBe(true);
    return { recorded: results.at(-2), replayed: results.at(-1) };
  }

  const recordings = () => (box.exists(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []);
  return Object.assign(box, { run, warm, recordings });
}

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

describe("a replay", SERVERS, () => {
  test("gives the same variables and lines as the run that was recorded", async () => {
    const { recorded, replayed } = await project().warm();
    expect(replayed).toMatchObject({ status: 0, env: recorded.env, stderr: recorded.stderr });
    expect(replayed.stderr).toContain("postgres");
    expect(await query(replayed.env.DATABASE_URL, "select 1 as one")).toEqual([{ one: 1 }]);
  });

  test("passes on the command's arguments and status, and stores none of the user's secrets", async () => {
    const box = project({ "package.json": manifest(), ".env": "API_KEY=secret-of-the-file\n" });
    const command = ["sh", "-c", 'echo "$0 $TOKEN"; exit 7', "secret-argument"];
    const { replayed } = await box.warm({ command, env: { TOKEN: "secret-variable" } });
    expect(replayed).toMatchObject({ status: 7, stdout: "secret-argument secret-variable\n" });
    const [file] = box.recordings();
    expect(readFileSync(file, "utf8")).not.toContain("secret-");
    expect(statSync(file).mode & 0o077).toBe(0);
  });

  test("is a user of the services, also for the next keeper, until a signal ends it", async () => {
    const box = project();
    const command = ["sh", "-c", "echo READY; test ! -e ../stay || sleep 600"];
    await box.warm({ command });
    box.write("../stay", "");
    const users = async () => (await box.json(["ps"])).services.map((row) => row.users);
    const sources = await sourcesLoaded(box, async (env) => {
      const running = box.spawn(["run", "--", ...command], { env });
      await running.waitFor("READY");
      expect(await users()).toEqual([1, 1]);
      const [keeper] = box.keepers();
      kill(keeper);
      await until(() => box.keepers().some((pid) => pid !== keeper));
      expect(await users()).toEqual([1, 1]);
      expect((await running.kill("SIGTERM")).status).toBe(143);
    });
    expect(sources).not.toContain("src/cli/commands/run.ts");
    expect(await users()).toEqual([0, 0]);
  });

  test("counts as a use of the data", async () => {
    const box = project();
    await box.warm();
    const folder = join(box.dirs.data, "projects");
    const file = join(folder, readdirSync(folder)[0]);
    const history = JSON.parse(readFileSync(file, "utf8"));
    writeFileSync(file, JSON.stringify({ ...history, uses: history.uses.map((use) => ({ ...use, at: 1000 })) }));
    const before = Date.now();
    expect((await box.run()).isReplayed).toBe(true);
    expect(JSON.parse(readFileSync(file, "utf8")).uses.map(({ at }) => at >= before)).toEqual([true, true]);
  });
});

describe.for([
  ["mysql", "mysql:9.7.2", {}],
  ["mariadb", "mariadb:12.3.2", {}],
  ["valkey", "valkey/valkey:9.1", { password: "first" }],
  ["redis", "redis:8", { password: "first", ssl: true }],
  ["postgres", "postgres:17", { ssl: true }],
])("%s as %s with %j", ([name, image, settings]) => {
  test("is replayed, until it refuses the login", needs(`image ${image}`, "posix"), async () => {
    const box = project({ "devservices.yaml": { services: { [name]: { enabled: true, image, ...settings } } } });
    const { recorded, replayed } = await box.warm();
    expect(replayed).toMatchObject({ status: 0, env: recorded.env, stderr: recorded.stderr, probedItself: false });

    const change = {
      postgres: ["-c", "alter role current_user password 'another'"],
      mysql: ["-e", "alter user current_user identified by 'another'"],
      mariadb: ["-e", "set password = password('another')"],
    }[name] ?? ["config", "set", "requirepass", "another"];
    expect(await box.cli(["shell", name, "--", ...change])).toMatchObject({ status: 0 });
    expect(await box.run()).toMatchObject({ isReplayed: false, status: 1, stdout: "" });
  });
});

test(
  "beside the release's keeper, a replay logs in by itself",
  needsRelease("image postgres:17", "image redis:8"),
  async () => {
    const box = project();
    await usePackage(box, await buildRelease()).cli(["up"]);
    const { replayed } = await box.warm();
    expect(replayed).toMatchObject({ status: 0, probedItself: true });
    await query(replayed.env.DATABASE_URL, "alter role current_user password 'another'");
    expect(await box.run()).toMatchObject({ isReplayed: false, status: 1, stdout: "" });
  },
  600_000,
);

test("the keeper sends a login only to an address that the instance has", async () => {
  let connections = 0;
  const server = createServer((socket) => (connections++, socket.destroy())).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const { address: host, port } = server.address();
  const probe = { protocol: "redis", login: { password: "secret" }, host, port };
  for (const address of [
    undefined,
    { host, ports: { 6379: port + 1 } },
    { host: "127.0.0.2", ports: { 6379: port } },
  ]) {
    expect([await passesProbe(probe, address), connections]).toEqual([false, 0]);
  }
  expect([await passesProbe(probe, { host, ports: { 6379: port } }), connections]).toEqual([false, 1]);
});

describe("a full run takes over", SERVERS, () => {
  test("after an edit that keeps the file's size and time", async () => {
    const named = (password) => manifest({ services: { redis: { password } } });
    const box = project({ "package.json": named("aaa") });
    utimesSync(box.path("package.json"), 1e9, 1e9);
    await box.warm();
    box.write("package.json", named("bbb"));
    utimesSync(box.path("package.json"), 1e9, 1e9);
    expect((await box.run()).env.REDIS_URL).toContain(":bbb@");
  });

  test("when a config file, an env file or a variable appears", async () => {
    const box = project();
    await box.warm();
    const theirs = "redis://cache.invalid:6379";
    expect((await box.run({ env: { REDIS_URL: theirs } })).env.REDIS_URL).toBe(theirs);

    await box.warm();
    box.write(".env", `REDIS_URL=${theirs}\n`);
    expect((await box.run()).env.REDIS_URL).toBeUndefined();

    box.remove(".env");
    await box.warm();
    box.write("devservices.yaml", "services:\n  redis: false\n");
    const { env } = await box.run();
    expect([env.REDIS_URL, env.PGUSER !== undefined]).toEqual([undefined, true]);
  });

  test("when a migration is added in a nested folder", async () => {
    const migrate = { run: "sh -c 'cat db/*/*.sql > ../migrated'", inputs: ["db"] };
    const box = project({ "package.json": manifest({ services: { postgres: { migrate } } }), "db/a/1.sql": "1" });
    await box.warm();
    box.write("db/a/2.sql", "2");
    await box.run();
    expect(box.read("../migrated")).toBe("12");
  });

  test("when git switches to a branch with data of its own", async () => {
    const box = project({ "package.json": manifest({ services: { postgres: { branches: true } } }) });
    const git = (...args) => box.exec("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args]);
    await git("init", "-b", "main");
    await git("commit", "--allow-empty", "-m", "First");
    await git("checkout", "-b", "next");
    await box.warm();
    await git("checkout", "main");
    await query((await box.run()).env.DATABASE_URL, "create table on_main ()");
    await box.warm();
    await git("checkout", "next");
    expect(await query((await box.run()).env.DATABASE_URL, "select to_regclass('on_main') as found")).toEqual([
      { found: null },
    ]);
  });

  test.for(["remove", "kill", "pause"])("after the engine was told to %s a container", async (action) => {
    const box = project();
    await query((await box.warm()).replayed.env.DATABASE_URL, "create table kept as select 1 as one");
    const [{ Id }] = await box.containers("postgres");
    await box.docker.getContainer(Id)[action](action === "remove" ? { force: true } : {});
    const { status, env, output } = await box.run();
    expect(status, output).toBe(0);
    expect(await query(env.DATABASE_URL, "table kept")).toEqual([{ one: 1 }]);
  });

  test("when the server refuses the login", async () => {
    const box = project();
    await query((await box.warm()).replayed.env.DATABASE_URL, "alter role current_user password 'another'");
    const { status, stdout, stderr } = await box.run();
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    expect(stderr).toContain("it refused the login");
  });

  test("when the user's own server comes up or goes down", async () => {
    const port = await freePort();
    const box = project({ "package.json": manifest(), ".env": `REDIS_URL=redis://localhost:${port}\n` });
    expect((await box.warm()).replayed.stderr).toContain("nothing answers");
    const server = createServer((socket) => socket.destroy()).listen(port, "127.0.0.1");
    onTestFinished(() => server.close());
    await once(server, "listening");
    expect((await box.run()).stderr).not.toContain("nothing answers");
    await box.warm();
    await once(server.close(), "close");
    expect((await box.run()).stderr).toContain("nothing answers");
  });

  test("when the recording is damaged or old", async () => {
    const box = project();
    const changes = [
      (text) => text.slice(0, 100),
      () => '{"format":1}',
      (text) => JSON.stringify({ ...JSON.parse(text), at: Date.now() - 3601_000 }),
      (text) => JSON.stringify({ ...JSON.parse(text), at: Date.now() + 60_000 }),
    ];
    for (const change of changes) {
      const { replayed } = await box.warm();
      const [file] = box.recordings();
      writeFileSync(file, change(readFileSync(file, "utf8")));
      expect(await box.run()).toMatchObject({ isReplayed: false, status: 0, env: replayed.env });
    }
  });
});

test.for([
  ["a config that is code", { "package.json": manifest(), "devservices.config.mjs": "export default {};" }, {}],
  ["test mode", { "package.json": manifest() }, { NODE_ENV: "test" }],
])("%s is never recorded", SERVERS, async ([, files, env]) => {
  const box = project(files, { env });
  for (let round = 0; round < 4; round++) expect((await box.run()).status).toBe(0);
  expect(box.recordings()).toEqual([]);
});

import { chmodSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { project, sql } from "../presets/running.js";
import { needs } from "../support/index.js";
import { loadClient } from "../support/library.js";

const succeeds = async (box, args, options) => {
  const result = await box.cli(args, options);
  expect(result.status, result.output).toBe(0);
  return result;
};

test(
  "PostgreSQL's data moves to another project, and a load that is cut or killed changes nothing",
  needs("image postgres:17"),
  async () => {
    const files = { "a.sql": "CREATE TABLE notes AS SELECT 'theirs' AS text" };
    const theirs = project({ postgres: { init: "a.sql", database: "shop" } }, files);
    const ours = project({ postgres: { seed: "a.sql" } }, { "a.sql": files["a.sql"].replace("theirs", "ours") });
    const notes = async () => {
      const running = await ours.run();
      return String(await sql(running, "TABLE notes").finally(() => running.close()));
    };
    await succeeds(theirs, ["dump", "postgres", ours.path("team.dump")]);
    expect(readFileSync(ours.path("team.dump"), "latin1")).toMatch(/^PGDMP/);
    const again = await succeeds(theirs, ["dump", "postgres", ours.path("team.dump")]);
    expect(again.stderr).toContain("in place of what that file held");
    const { stdout: plain } = await succeeds(theirs, ["dump", "postgres"]);
    expect(await notes()).toBe("ours");

    expect((await ours.cli(["load", "postgres", "team.dump"])).stderr).toContain("--yes");
    ours.write({ "cut.sql": plain.slice(0, plain.indexOf("theirs\n")), "slow.sql": `${plain}SELECT pg_sleep(600);` });
    expect((await ours.cli(["load", "postgres", "cut.sql", "--yes"])).stderr).toMatch(
      /cut\.sql:\d+: the dump is cut short/,
    );
    const loader = ours.spawn(["load", "postgres", "slow.sql", "--yes"]);
    await loader.waitFor(/… postgres +load/);
    process.kill(loader.pid, "SIGKILL");
    expect(await notes()).toBe("ours");

    const { stderr } = await succeeds(ours, ["load", "postgres", "team.dump", "--yes"]);
    expect(await notes()).toBe("theirs");
    await succeeds(ours, [...new Set([.../To undo:\s+devservices (.*)/.exec(stderr)[1].split(" "), "--yes"])]);
    expect(await notes()).toBe("ours");
  },
);

test(
  "a dump keeps the database's settings, and names the databases that it leaves out",
  needs("image postgres:17"),
  async () => {
    const script = `ALTER DATABASE shop SET search_path = "é x", public; ALTER DATABASE shop SET app.flag = 'it''s';
    CREATE DATABASE second;`;
    const theirs = project({ postgres: { init: "a.sql", database: "shop" } }, { "a.sql": script });
    const ours = project({});
    for (const name of ["team.sql", "team.dump"]) {
      expect((await succeeds(theirs, ["dump", "postgres", ours.path(name)])).stderr).toContain(
        "This leaves out second.",
      );
      ours.configure({ postgres: { init: name } });
      const running = await ours.run({ mode: "test" });
      const settings = "SELECT current_setting('search_path'), current_setting('app.flag')";
      expect(await sql(running, settings), name).toEqual([['"é x", public', "it's"]]);
      await running.close();
    }
  },
);

test(
  "a loaded definition calls the function that it did, and a check finds its own",
  needs("image postgres:17"),
  async () => {
    const script = `CREATE FUNCTION array_length(int[], int) RETURNS int IMMUTABLE RETURN 0;
    CREATE FUNCTION yes() RETURNS bool IMMUTABLE RETURN true;
    CREATE FUNCTION ok() RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN yes(); END';
    CREATE TABLE t (a int[] CHECK (ok()), n int GENERATED ALWAYS AS (pg_catalog.array_length(a, 1)) STORED);
    INSERT INTO t VALUES ('{7}');
    CREATE VIEW v AS SELECT pg_catalog.array_length(a, 1) AS m FROM t;`;
    const box = project({ postgres: { init: "db.sql" } }, { "db.sql": script });
    await succeeds(box, ["dump", "postgres", "out.sql"]);
    await succeeds(box, ["load", "postgres", "out.sql", "--yes"]);
    const shell = ["run", "--", "devservices", "shell", "postgres", "--", "-Atc", "SELECT n, m FROM t, v"];
    expect((await succeeds(box, shell)).stdout.trim()).toBe("1|1");
  },
);

test("the app keeps its detected URL through a load, into no data or over some", async () => {
  const files = {
    "package.json": { dependencies: { pg: "*" } },
    ".env.example": "DATABASE_URL=postgresql://shop:pw@db/shop?schema=shop",
    "app.js": "new Client(process.env.DATABASE_URL)",
    "a.sql": "CREATE TABLE a ()",
  };
  const box = project({ postgres: {} }, files, { engine: false });
  for (let round = 0; round < 2; round++) {
    await succeeds(box, ["load", "postgres", "a.sql", "--yes"]);
    const { stdout } = await succeeds(box, ["run", "--", "node", "-p", "process.env.DATABASE_URL"]);
    expect(stdout).toMatch(/^postgresql:\/\/shop:pw@.*\/shop\?schema=shop$/m);
  }
});

test(
  "a dump of a whole MariaDB server loads into MySQL, which keeps its own login",
  needs("image mariadb:11", "image mysql:9.7.2"),
  async () => {
    const schema = `CREATE TABLE notes (text text); INSERT INTO notes VALUES ('é; USE shop');
    CREATE USER author; GRANT ALL ON *.* TO author; CREATE DEFINER = author VIEW seen AS SELECT * FROM notes;`;
    const script = `"\${mysql[@]}" <<<"INSERT INTO notes VALUES ('shell')"\nmariadb-dump -u app --all-databases >/out/all.sql`;
    const settings = { image: "mariadb:11", database: "shop", password: "theirs", init: "db", mounts: ["./out:/out"] };
    const theirs = project({ mariadb: settings }, { "db/1.sql": schema, "db/2.sh": script, "out/.keep": "" });
    chmodSync(theirs.path("out"), 0o777);
    await succeeds(theirs, ["dump", "mariadb", "own.sql.gz"]);

    const ours = project(
      { mysql: { init: theirs.path("out/all.sql") } },
      { "cut.sql": theirs.read("out/all.sql").slice(0, -200) },
    );
    const query = "FLUSH PRIVILEGES; SELECT group_concat(text) FROM seen";
    const seen = async () => (await succeeds(ours, ["shell", "mysql", "--", "-Ne", query])).stdout.trim();
    expect((await succeeds(ours, ["up"])).stderr).toContain("is a dump of the database shop, and was loaded into app");
    expect(await seen()).toBe("é; USE shop,shell");

    theirs.write("cut.sql", ours.read("cut.sql"));
    expect((await theirs.cli(["load", "mariadb", "cut.sql", "--yes"])).stderr).toMatch(
      /cut\.sql:\d+: the dump is cut short/,
    );
    await succeeds(theirs, ["load", "mariadb", "own.sql.gz", "--yes"]);
    const loaded = await succeeds(theirs, ["run", "--", "devservices", "shell", "mariadb", "--", "-Ne", query]);
    expect(loaded.stdout.trim()).toBe("é; USE shop,shell");
  },
);

test(
  "MySQL computes the generated columns whose values a MariaDB dump holds",
  needs("image mariadb:11", "image mysql:9.7.2"),
  async () => {
    const schema = String.raw`CREATE TABLE t (
      shout text AS (upper(name)) VIRTUAL, id int PRIMARY KEY, size int AS (length(name)) STORED,
      name text COMMENT 'not GENERATED ALWAYS AS (this)', twice int AS (id * 2) STORED);
    INSERT INTO t (id, name) VALUES (1, 'it''s (a), b; \\'), (2, NULL);
    CREATE TABLE u (a int, b int); INSERT INTO u VALUES (7, 8);`;
    const flags = ["", "--complete-insert --replace", "--skip-extended-insert --skip-quote-names --compact"];
    const script = flags.map((each, at) => `mariadb-dump -u app ${each} app >/out/${at}.sql`).join("\n");
    const settings = { image: "mariadb:11", init: "db", mounts: ["./out:/out"] };
    const theirs = project({ mariadb: settings }, { "db/1.sql": schema, "db/2.sh": script, "out/.keep": "" });
    chmodSync(theirs.path("out"), 0o777);
    await succeeds(theirs, ["run", "--", "true"]);

    const ours = project({ mysql: {} });
    await succeeds(ours, ["up"]);
    for (const at of flags.keys()) {
      await succeeds(ours, ["shell", "mysql", "--", "-e", "DROP TABLE IF EXISTS t, u"]);
      await succeeds(ours, ["seed", "mysql", "--set", `mysql.seed=${theirs.path(`out/${at}.sql`)}`]);
      const { stdout } = await succeeds(ours, ["shell", "mysql", "--", "--raw", "-Ne", "TABLE t; TABLE u"]);
      expect(stdout.replaceAll("\t", "|")).toBe("IT'S (A), B; \\|1|14|it's (a), b; \\|2\nNULL|2|NULL|NULL|4\n7|8\n");
    }
  },
);

test(
  "a MongoDB archive loads into the app's database, whatever its name was",
  needs("image mongo:7.0.40"),
  async () => {
    const theirs = project(
      { mongodb: { database: "shop", seed: ["a.js"] } },
      { "a.js": "db.notes.insertOne({ text: 'é' })" },
    );
    const ours = project({ mongodb: { init: "backup.gz", password: "ours" } });
    await succeeds(theirs, ["dump", "mongodb", ours.path("backup.gz")]);
    const { env } = await ours.run({ mode: "test" });
    const client = new (loadClient("mongodb").MongoClient)(env.MONGODB_URI);
    expect(
      await client
        .db()
        .collection("notes")
        .distinct("text")
        .finally(() => client.close()),
    ).toEqual(["é"]);
  },
);

import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { project, sql } from "../presets/running.js";
import { needs } from "../support/index.js";

const SCHEMA = String.raw`
  CREATE EXTENSION pgcrypto;
  CREATE ROLE "Prod owner"; CREATE ROLE reader; GRANT reader TO "Prod owner";
  CREATE TABLE "odd; name" (id serial PRIMARY KEY, text text, bytes bytea);
  INSERT INTO "odd; name" (text, bytes) VALUES (E'tab\t;\n\\.\n''é', '\x00ff'), (NULL, NULL);
  INSERT INTO "odd; name" (text) SELECT md5(n::text) FROM generate_series(1, 10000) n;
  ALTER TABLE "odd; name" OWNER TO "Prod owner";
  GRANT SELECT ON "odd; name" TO reader;
  CREATE POLICY mine ON "odd; name" TO reader USING (true);
  CREATE FUNCTION one() RETURNS int LANGUAGE plpgsql AS $a$ BEGIN /* not in database x */ RETURN length($$;$$); END $a$;
  CREATE FUNCTION two() RETURNS int BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END;
  CREATE MATERIALIZED VIEW counted AS SELECT count(*) FROM "odd; name";`;
const FINGERPRINT = `SELECT md5(string_agg(t::text, '' ORDER BY id)), one(), two(), (TABLE counted),
  has_table_privilege('reader', '"odd; name"', 'SELECT'), (SELECT tableowner FROM pg_tables WHERE tablename ~ 'odd')
  FROM "odd; name" t`;

const DUMPS = {
  "plain.sql": "pg_dump",
  "clean.sql.gz": "pg_dump --clean --create | gzip",
  "inserts.sql": "pg_dump --rows-per-insert=50 --clean --if-exists --quote-all-identifiers --schema=public",
  "custom.dump": "pg_dump -Fc",
  "no-ending": "pg_dump -Ft | gzip",
  "folder.tar.gz": "pg_dump -Fd -f /tmp/shop && tar -czC /tmp shop",
  "all.sql": "pg_dumpall",
  "all-clean.sql": "pg_dumpall --clean",
};

// Version 15, so that the client programs of any machine can read the archives.
describe("dumps that the real programs made", needs("engine", "image postgres:15"), () => {
  const files = {};
  let expected;
  let source;

  beforeAll(async () => {
    source = project({
      postgres: { image: "postgres:15", password: "theirs", database: "shop", mounts: ["./out:/out"] },
    });
    mkdirSync(source.path("out"));
    chmodSync(source.path("out"), 0o777);
    expected = await sql(await source.run(), `${SCHEMA} ${FINGERPRINT}`);
    const commands = [
      ...Object.entries(DUMPS).map(([name, dump]) => `${dump} >/out/${name}`),
      "pg_dump -Fd -f /out/folder",
    ];
    await source.cli(["shell", "postgres"], {
      input: [...commands, "chmod -R a+rwX /out"].map((line) => `\\! ${line}\n`).join(""),
    });
    for (const name of Object.keys(DUMPS)) files[name] = readFileSync(source.path("out", name));
  });

  const configure = (box, name) =>
    box.configure({ postgres: { init: source.path("out", name), database: name.startsWith("all") ? "shop" : "app" } });

  test.for([
    ["in a container", {}, [...Object.keys(DUMPS), "folder"]],
    ["with no engine", { engine: false }, ["custom.dump", "folder", "folder.tar.gz", "all-clean.sql"]],
    ["with no psql", { engine: false, env: { PATH: "/nowhere" } }, ["clean.sql.gz", "inserts.sql", "all-clean.sql"]],
  ])("load in tests, %s", needs("command pg_restore"), async ([, options, names]) => {
    const box = project({}, {}, options);
    for (const name of names) {
      configure(box, name);
      const running = await box.run({ mode: "test" });
      expect(await sql(running, FINGERPRINT), name).toEqual(expected);
      await running.close();
    }
  });

  test.for([
    ["all-clean.sql", /started/],
    ["custom.dump", /custom\.dump names roles that were not there.*: Prod owner, reader/],
  ])("%s loads in dev, and the login stays ours", async ([name, message]) => {
    const box = project({});
    configure(box, name);
    expect((await box.cli(["up"])).stderr).toMatch(message);
    expect(await sql(await box.run(), FINGERPRINT)).toEqual(expected);
  });

  test.for([{}, { engine: false }])(
    "an archive that a script restores is loaded once: %j",
    needs("command pg_restore"),
    async (options) => {
      const script = `psql -c 'CREATE ROLE "Prod owner"; CREATE ROLE reader'
      pg_restore --exit-on-error -d "$POSTGRES_DB" /docker-entrypoint-initdb.d/backup.dump`;
      const init = { "db/backup.dump": files["custom.dump"], "db/restore.sh": script };
      const box = project({ postgres: { init: "db" } }, init, options);
      expect((await box.cli(["up"])).stderr).toContain("db/backup.dump is left to db/restore.sh");
      expect(await sql(await box.run(), FINGERPRINT)).toEqual(expected);
    },
  );

  test("an archive of rows only loads into tables whose foreign keys form a circle", async () => {
    const tables = `CREATE TABLE hen (id int PRIMARY KEY, egg int); CREATE TABLE egg (id int PRIMARY KEY, hen int REFERENCES hen);
      ALTER TABLE hen ADD FOREIGN KEY (egg) REFERENCES egg;`;
    const rows = "INSERT INTO hen VALUES (1); INSERT INTO egg VALUES (2, 1); UPDATE hen SET egg = 2;";
    const input = `CREATE DATABASE farm;\n\\c farm\n${tables}\n${rows}\n\\! pg_dump -Fc --data-only -f /out/rows.dump farm\n`;
    await source.cli(["shell", "postgres"], { input: `${input}\\! chmod a+r /out/rows.dump\n` });
    const box = project(
      { postgres: { init: "tables.sql", seed: [source.path("out/rows.dump")] } },
      { "tables.sql": tables },
    );
    const running = await box.run({ mode: "test" });
    expect(await sql(running, "SELECT egg, hen FROM hen, egg")).toEqual([[2, 1]]);
    await expect(sql(running, "INSERT INTO egg VALUES (3, 9)")).rejects.toThrow(/foreign key/);
  });

  test("an archive loads whose table of contents is over a megabyte", async () => {
    const comment = "format('COMMENT ON TABLE notes IS %L', repeat('x', 1200000))";
    const tables = `CREATE TABLE notes AS SELECT 7 AS id; ALTER TABLE notes ADD PRIMARY KEY (id); SELECT ${comment} \\gexec`;
    const input = `CREATE DATABASE wordy;\n\\c wordy\n${tables}\n\\! pg_dump -Fc -f /out/wordy.dump wordy\n`;
    await source.cli(["shell", "postgres"], { input: `${input}\\! chmod a+r /out/wordy.dump\n` });
    const running = await project({ postgres: { init: source.path("out/wordy.dump") } }).run();
    const query = "SELECT id, length(obj_description('notes'::regclass)), to_regclass('notes_pkey')::text FROM notes";
    expect(await sql(running, query)).toEqual([[7, 1200000, "notes_pkey"]]);
  });

  test.for([
    ["short", 1],
    ["long", 300],
  ])("an archive's %s schema is finished under the database's own settings", async ([name, count]) => {
    const schema = `CREATE SCHEMA shop; ALTER DATABASE ${name} SET search_path = shop; SET search_path = shop;
      SELECT format('CREATE TABLE t%s (id int PRIMARY KEY)', n) FROM generate_series(1, ${count}) n \\gexec
      INSERT INTO t1 VALUES (4);
      CREATE FUNCTION total() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT sum(id) FROM t1); END';
      CREATE MATERIALIZED VIEW totals AS SELECT total();`;
    const input = `CREATE DATABASE ${name};\n\\c ${name}\n${schema}\n\\! pg_dump -Fc -f /out/${name}.dump ${name}\n`;
    await source.cli(["shell", "postgres"], { input: `${input}\\! chmod a+r /out/${name}.dump\n` });
    const box = project({ postgres: { image: "postgres:15", init: source.path("out", `${name}.dump`) } });
    const query = "SELECT total::int, (SELECT count(*)::int FROM pg_indexes WHERE schemaname = 'shop') FROM totals";
    expect(await sql(await box.run(), query)).toEqual([[4, count]]);
  });

  test("a parameter that someone has added to a dump holds, wherever it stands", async () => {
    const text = String(files["plain.sql"]);
    const setting = "ALTER SYSTEM SET wal_level = logical;\n";
    const built = "SELECT 'ALTER ' || 'SYSTEM SET wal_level = logical' \\gexec\n";
    const inside = (added) => text.replace(/^\\(un)?restrict.*/gm, "").replace("CREATE TABLE", `${added}$&`);
    for (const dump of [inside(setting), inside(built), text + setting]) {
      const running = await project({ postgres: { init: "a.sql" } }, { "a.sql": dump }).run();
      expect(await sql(running, "SHOW wal_level")).toEqual([["logical"]]);
    }
  });

  test("an image with no client programs loads SQL, and names the program that an archive needs", async () => {
    const box = project({ postgres: { image: "postgres:15", seed: ["a.sql"] } }, { "a.sql": "CREATE TABLE a ()" });
    await box.cli(["up"]);
    const [{ Id }] = await box.containers();
    const Cmd = [
      "sh",
      "-c",
      "for tool in psql pg_restore; do while path=$(command -v $tool); do rm $path; hash -r; done; done",
    ];
    const removal = await box.docker.getContainer(Id).exec({ Cmd, User: "root", AttachStdout: true });
    await (await removal.start({})).toArray();
    const seed = (name) => box.cli(["seed", "postgres", "--set", `postgres.seed=${source.path("out", name)}`]);
    expect((await seed("custom.dump")).stderr).toContain("This needs pg_restore 15 or later, and the image has none");
    expect(await seed("plain.sql")).toMatchObject({ status: 0 });
    expect(await sql(await box.run(), FINGERPRINT)).toEqual(expected);
  });

  test("one that is cut short is an error that names the place", async () => {
    const box = project({});
    const text = String(files["plain.sql"]);
    const half = (name) => files[name].subarray(0, files[name].length / 2);
    const cases = [
      ["a.sql", text.slice(0, text.indexOf("\n5000\t") + 1), /a\.sql:5\d{3}: the dump is cut short here/],
      ["a.sql", text.slice(0, text.lastIndexOf("GRANT")), /a\.sql:10\d+: the dump is cut short here/],
      ["a.sql.gz", half("clean.sql.gz"), /cut short or damaged near byte \d+/],
      ["a.tar.gz", half("folder.tar.gz"), /a\.tar\.gz: .*cut short or damaged near byte \d+/],
      ["a.tar", gunzipSync(files["folder.tar.gz"]).subarray(0, 20_000), /a\.tar: it is cut short or damaged/],
      ["a.dump", half("custom.dump"), /a\.dump: pg_restore: error: [^]*odd; name/],
    ];
    for (const [name, content, message] of cases) {
      box.write(name, content);
      box.configure({ postgres: { init: name } });
      await expect(box.run({ mode: "test" })).rejects.toThrow(message);
    }
  });
});

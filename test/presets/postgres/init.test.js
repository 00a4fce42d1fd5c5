import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { needs } from "../../support/index.js";
import { backends, project, sql } from "../running.js";

const note = (text) => `INSERT INTO notes (text) VALUES ('${text}');\n`;
const crlf = (text) => text.replaceAll("\n", "\r\n");

const FILES = {
  "db: é/01.sql": "CREATE TABLE notes (id serial, text text);\nCREATE INDEX CONCURRENTLY ON notes (id);\nVACUUM notes",
  "db: é/02.sql": `\uFEFF${note("bom é")}`,
  "db: é/03.sql": Buffer.from(
    `\uFEFF${crlf(`${note("utf-16\né")}COPY notes (text) FROM stdin;\nrow\n\\.\n`)}`,
    "utf16le",
  ),
  "db: é/04.sql.gz": gzipSync(note("gzip")),
  "db: é/05.sql": Buffer.from(`SET client_encoding = 'LATIN1';\n${note("latin é")}${note("kept\r\n")}`, "latin1"),
  "db: é/06.sh": crlf(`cat\npsql -U "$POSTGRES_USER" -d "$POSTGRES_DB" <<SQL\n${note("shell")}SQL\n`),
  "db: é/README.md": "Not SQL.",
  "psql/main.sql": String.raw`\set ON_ERROR_STOP on
\set word 'it''s'
\echo starting
INSERT INTO notes (text) VALUES (:'word');
\ir parts/part.sql
\copy notes (text) from 'psql/parts/rows.csv' with csv
SELECT 'gset' AS found \gset
INSERT INTO notes (text) VALUES (:'found');
SELECT 'CREATE DATABASE other' WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = 'other')\gexec
\c other
CREATE TABLE IF NOT EXISTS elsewhere ();
\connect app
BEGIN; CREATE ROLE reader; COMMIT;
ALTER DATABASE app SET app.flag = 'on';
SELECT pg_sleep(1);
${note("last")}`,
  "psql/parts/part.sql": note("included"),
  "psql/parts/rows.csv": '"a,b"\n',
};
const NOTES = [
  "bom é",
  "utf-16\né",
  "row",
  "gzip",
  "latin é",
  "kept\r\n",
  "shell",
  "it's",
  "included",
  "a,b",
  "gset",
  "last",
];

const SCHEMA = String.raw`
  CREATE EXTENSION pgcrypto;
  CREATE TABLE "odd; name" (id serial PRIMARY KEY, text text, bytes bytea);
  INSERT INTO "odd; name" (text, bytes) VALUES (E'tab\t;\n\\.\n''é', '\x00ff'), (NULL, NULL);
  INSERT INTO "odd; name" (text) SELECT repeat('x', 100) FROM generate_series(1, 30000);
  CREATE FUNCTION one() RETURNS int LANGUAGE plpgsql AS $a$ BEGIN RETURN length($$;$$); END $a$;
  CREATE FUNCTION two() RETURNS int BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN 2 END; END;`;
const FINGERPRINT = `SELECT count(*), md5(string_agg(t::text, '' ORDER BY id)), one(), two() FROM "odd; name" t`;

describe.for(backends("postgres:17", "psql"))("init %s", ([, options, requirements]) => {
  test.for(["dev", "test"])("runs each kind of file in order, in %s mode", requirements, async (mode) => {
    const box = project({ postgres: { init: ["db: é", "psql/*.sql"] } }, FILES, options);
    const check = async (running) => {
      expect((await sql(running, "SELECT text FROM notes ORDER BY id")).flat()).toEqual(NOTES);
      expect(await sql(running, "SHOW app.flag")).toEqual([["on"]]);
      await running.close();
    };
    await check(await box.run({ mode }));
    // In test mode this builds another template on the same server, where the role is there already.
    box.write("psql/z.sql", "SELECT 1");
    await check(await box.run({ mode }));
  });

  test("that fails names the line, and the next run starts clean", requirements, async () => {
    const good = "CREATE TABLE a (id int);\nINSERT INTO a VALUES (1);\n";
    const files = { "db/schema.sql": `${good}\n-- é\nSELECT 'é😀',\n  id FROM\n"user";\n` };
    const box = project({ postgres: { init: "db/schema.sql", timeout: "10m" } }, files, options);
    const { status, stderr } = await box.cli(["run", "--", "node", "-v"]);
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining('db/schema.sql:7: ERROR: relation "user" does not exist'),
    ]);
    box.write("db/schema.sql", good);
    expect(await sql(await box.run(), "SELECT * FROM a")).toEqual([[1]]);
  });
});

describe("a script's fault", () => {
  let box;
  beforeAll(() => void (box = project({}, {}, { engine: false })));

  test.for([
    ["a.sql", "CREATE TABLE a (id int);\nCOPY a FROM stdin;\n1\nx\n\\.\n", /a\.sql:4: ERROR: invalid input syntax/],
    ["a.sql", "SELECT 1;\n\\! ls\n", /a\.sql:2: \\! is not supported/],
    ["a.sql", "\\ir a.sql\n", /a\.sql:1: the files include each other/],
    ["a.sql", "\n\\i absent.sql\n", /a\.sql:2: there is no file absent\.sql/],
    ["a.sql", "BEGIN; CREATE TABLE a ();", /ends inside a transaction/],
    ["a.sql", "PGDMP\x01\x0f\x00\x04", /pg_restore/],
    ["a.sql.gz", "not packed", /a\.sql\.gz: incorrect header/],
    ["a.sh", "echo oops >&2\nfalse\necho on", /a\.sh: exited with status 1\n.*oops/],
  ])("is explained: %s with %j", async ([file, content, message]) => {
    box.write(file, content);
    box.configure({ postgres: { init: [file] } });
    await expect(box.run({ mode: "test" })).rejects.toThrow(message);
  });
});

test("a real pg_dump file loads with an engine and without one", needs("engine", "image postgres:17"), async () => {
  const source = project({ postgres: {} });
  const running = await source.run();
  const expected = await sql(running, `${SCHEMA} ${FINGERPRINT}`);
  const dump = await source.cli(["shell", "postgres"], { input: "\\! pg_dump\n" });
  expect(dump.stdout).toMatch(/^\\restrict [^]*^COPY /m);
  for (const options of [{}, { engine: false }]) {
    const box = project({ postgres: { init: ["dump.sql"] } }, { "dump.sql": dump.stdout }, options);
    expect(await sql(await box.run(), FINGERPRINT)).toEqual(expected);
  }
});

import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { runQuery } from "../../src/operations/query.ts";
import { withService } from "../../src/operations/running-services.ts";
import { loadProject } from "../../src/project/load.ts";
import { needs, sandbox } from "../support/index.js";
import { loadClient, startIn } from "../support/library.js";

const SCHEMA = `CREATE DATABASE IF NOT EXISTS app;
USE \`app\`;
CREATE TABLE authors (id int PRIMARY KEY AUTO_INCREMENT, name varchar(40), photo blob);
CREATE TABLE books (author int, title varchar(40), FOREIGN KEY (author) REFERENCES authors (id));
CREATE VIEW shelf AS SELECT name, title FROM authors JOIN books ON author = id;
DELIMITER //
CREATE TRIGGER first_book AFTER INSERT ON authors FOR EACH ROW BEGIN INSERT INTO books VALUES (NEW.id, 'Debut'); END//
CREATE FUNCTION burn() RETURNS int MODIFIES SQL DATA BEGIN DELETE FROM books; RETURN 1; END//
DELIMITER ;
`;

const SCRIPTS = {
  "db/1 schema.sql": Buffer.from(`\ufeff${SCHEMA.replaceAll("\n", "\r\n")}`, "utf16le"),
  "db/2 rows.sql.gz": gzipSync(
    "\ufeff/*!40101 SET NAMES latin1 */;\nINSERT INTO authors (name, photo) VALUES ('Zoë 🦉', 0xff00fe);",
  ),
  // MYSQL_URL is set only with no engine, where `localhost` must not stand for this machine's own socket.
  "db/3 more.sh": `"$(command -v mariadb || echo mysql)" -u "$MYSQL_USER" -p"$MYSQL_PASSWORD" "$MYSQL_DATABASE" \\
    \${MYSQL_URL:+-h localhost} -e "INSERT INTO authors (name) VALUES ('Shell')"\n`,
};

async function rowsOf(url, sql) {
  const { createConnection } = loadClient("mysql2/promise");
  const db = await createConnection(url);
  const [rows] = await db.query({ sql, rowsAsArray: true }).finally(() => db.end());
  return rows;
}

const project = (preset, settings, files, options) =>
  sandbox({ "package.json": {}, "devservices.yaml": { services: { [preset]: settings } }, ...files }, options);

for (const [title, preset, requirements, options] of [
  ["mysql in a container", "mysql", ["image mysql:9.7.2"], {}],
  ["mariadb with no engine", "mariadb", ["command mariadbd", "posix"], { engine: false, name: "é: my app" }],
]) {
  test(`${title} gives each test a whole copy of what init made`, needs(...requirements), async () => {
    const running = await startIn(project(preset, { init: "db" }, SCRIPTS, options), { mode: "test" });
    const [one, other] = await Promise.all([running.isolate(), running.isolate()]);
    const shelf = ({ env }) => rowsOf(env.DATABASE_URL, "SELECT name FROM shelf ORDER BY name");

    await rowsOf(one.env.DATABASE_URL, "INSERT INTO authors (name) VALUES ('Ann')");
    expect(await shelf(one)).toEqual([["Ann"], ["Shell"], ["Zoë 🦉"]]);
    expect(await shelf(other)).toEqual([["Shell"], ["Zoë 🦉"]]);
    expect(await rowsOf(other.env.DATABASE_URL, "SELECT hex(photo) FROM authors WHERE id = 1")).toEqual([["FF00FE"]]);
    await expect(rowsOf(one.env.DATABASE_URL, "INSERT INTO books VALUES (9, '')")).rejects.toThrow(/foreign key/);

    // A test that leaves a transaction open must not hold up the removal of its copy.
    const { createConnection } = loadClient("mysql2/promise");
    const forgotten = await createConnection(one.env.DATABASE_URL);
    forgotten.on("error", () => {});
    await forgotten.query("BEGIN");
    await forgotten.query("DELETE FROM books");
    await one.close();
    await expect
      .poll(() => rowsOf(other.env.DATABASE_URL, `SHOW DATABASES LIKE '${one.env.MYSQL_DATABASE}'`))
      .toEqual([]);
  });
}

for (const [preset, image] of [
  ["mariadb", "mariadb:12.3.2"],
  ["mysql", "mysql:9.7.2"],
])
  describe(`${preset} in dev mode`, needs(`image ${image}`), () => {
    let box;
    let query;

    beforeAll(async () => {
      box = project(preset, { init: ["db"] }, SCRIPTS);
      const up = await box.cli(["up"]);
      expect(up.status, up.output).toBe(0);
      const loaded = await loadProject({ cwd: box.dir, env: box.env });
      query = (sql, options) =>
        runQuery({ withService: (name, use) => withService(loaded, name, use) }, preset, sql, {
          readOnly: true,
          limit: 100,
          ...options,
        });
    });

    test("answers a query with names, numbers, NULL and bytes", async () => {
      expect(await query("/* all */ SELECT id, name AS who, photo, 9007199254740993 AS big FROM authors")).toEqual({
        columns: ["id", "who", "photo", "big"],
        rows: [
          [1, "Zoë 🦉", "0xff00fe", "9007199254740993"],
          [2, "Shell", null, "9007199254740993"],
        ],
      });
      expect((await query("SELECT id FROM authors", { limit: 1 })).rows).toEqual([[1]]);
      expect((await query("SELECT repeat('x', 70000)")).rows[0][0]).toHaveLength(70000);
    });

    test.for([
      "DELETE FROM books",
      "DROP TABLE books",
      "SELECT burn()",
      "SELECT 1; DELETE FROM books",
      "/*!DELETE FROM books WHERE 1 IN */ (SELECT 1)",
      "SET STATEMENT tx_read_only = 0 FOR DELETE FROM books",
      "SELECT 1 INTO OUTFILE '/tmp/out'",
    ])("refuses as read-only: %s", async (sql) => {
      await expect(query(sql)).rejects.toMatchObject({ code: "QUERY_FAILED" });
      expect((await query("SELECT title FROM books")).rows).toHaveLength(2);
    });

    test("writes when that is allowed", async () => {
      expect(await query("UPDATE books SET title = 'New'", { readOnly: false })).toMatchObject({ rowCount: 2 });
    });

    test("has a shell that is logged in", async () => {
      const { stdout } = await box.cli(["shell", preset], { input: "SELECT current_user(), database();" });
      expect(stdout).toContain("app@%\tapp");
    });

    test("keeps the password that its data was made with", async () => {
      await box.cli(["down"]);
      const { env } = await startIn(box, { set: { [`${preset}.password`]: "another" } });
      expect(await rowsOf(env.DATABASE_URL, "SELECT count(*) FROM authors")).toEqual([[2]]);
    });
  });

test(
  "MySQL runs tests with no log threads, and can still build a second template",
  needs("image mysql:9.7.2"),
  async () => {
    const box = project("mysql", { image: "mysql:9.7.2", init: "schema.sql" }, {});
    const servers = [];
    for (const table of ["first", "second"]) {
      box.write("schema.sql", `CREATE TABLE ${table} (id int);`);
      const running = await startIn(box, { mode: "test" });
      const sql = `SELECT @@innodb_log_writer_threads, COUNT(*) FROM ${table}`;
      expect(await rowsOf(running.env.DATABASE_URL, sql)).toEqual([["OFF", 0]]);
      servers.push(running.services[0].containerId);
      await running.close();
    }
    expect(servers[1]).toBe(servers[0]);
  },
);

test("a failing script is named with its line, and the next run starts clean", needs("command mariadbd"), async () => {
  const script = (table) => `CREATE TABLE notes (id int);\n\nINSERT INTO ${table} VALUES (1);\n`;
  const box = project(
    "mariadb",
    { init: "init.sql", user: "root", password: "" },
    { "init.sql": script("nots") },
    { engine: false },
  );
  const failed = await box.cli(["up"]);
  expect(failed.status).toBe(1);
  expect(failed.stderr).toContain("init.sql:3: ERROR 1146 (42S02): Table 'app.nots' doesn't exist");

  box.write("init.sql", script("notes"));
  expect(await rowsOf((await startIn(box)).env.DATABASE_URL, "SELECT id FROM notes")).toEqual([[1]]);
});

test("a script runs others with source, and an error names the right file", needs("image mariadb:11"), async () => {
  const main = (last) => `CREATE TABLE notes (
source varchar(9)); SET @unused = "
source parts/one.sql
"; -- Rows
SOURCE /docker-entrypoint-initdb.d/parts/one.sql;
\\. parts/é.sql
INSERT INTO ${last} VALUES ('main');`;
  const files = {
    "db/main.sql": main("notes"),
    "db/parts/one.sql": "-- One\r\nINSERT INTO notes VALUES ('one');\r\n",
    "db/parts/é.sql": "-- Two\nINSERT INTO nots VALUES ('two');",
  };
  const box = project("mariadb", { image: "mariadb:11", init: "db" }, files);
  const run = () => startIn(box, { mode: "test" });
  await expect(run()).rejects.toThrow("db/parts/é.sql:2: ERROR 1146");
  box.write({ "db/parts/é.sql": "INSERT INTO notes VALUES ('two');", "db/main.sql": main("nots") });
  await expect(run()).rejects.toThrow("db/main.sql:7: ERROR 1146");
  box.write("db/main.sql", main("notes"));
  expect(await rowsOf((await run()).env.DATABASE_URL, "SELECT source FROM notes")).toEqual([
    ["one"],
    ["two"],
    ["main"],
  ]);
});

test(
  "a copy has the history of a versioned table, and not that of an earlier test",
  needs("command mariadbd"),
  async () => {
    const script = `CREATE TABLE t (id int PRIMARY KEY, x varchar(9)) WITH SYSTEM VERSIONING;
    INSERT INTO t VALUES (1, 'old'); UPDATE t SET x = 'new';`;
    const box = project("mariadb", { init: "init.sql" }, { "init.sql": script }, { engine: false });
    const running = await startIn(box, { mode: "test" });
    for (let round = 0; round < 4; round++) {
      const { env, close } = await running.isolate();
      expect(await rowsOf(env.DATABASE_URL, "SELECT x FROM t FOR SYSTEM_TIME ALL ORDER BY row_end")).toEqual([
        ["old"],
        ["new"],
      ]);
      await rowsOf(env.DATABASE_URL, "UPDATE t SET x = 'test'");
      await close();
    }
  },
);

test("a password that MySQL's image would break on is refused before anything starts", async () => {
  const { status, stderr } = await project("mysql", { password: "it's" }, {}, { engine: false }).cli(["plan"]);
  expect(status).toBe(1);
  expect(stderr).toContain("must not hold a quote");
});

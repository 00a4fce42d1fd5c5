import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { fitScript } from "../../presets/mysql/dump-rules.ts";
import { GeneratedColumns } from "../../presets/mysql/generated-columns.ts";

test("a dump of a whole server is fitted with no comments and no quotes to go by", async () => {
  // Each line as `mariadb-dump --all-databases --compact --skip-quote-names` writes it, and what becomes of it.
  const lines = [
    ["CREATE DATABASE /*!32312 IF NOT EXISTS*/ `mysql`;", ""],
    ["USE mysql;", ""],
    ["INSERT INTO global_priv VALUES ('%','app','{}');", ""],
    ["CREATE DATABASE /*!32312 IF NOT EXISTS*/ `shop`;", "CREATE DATABASE /*!32312 IF NOT EXISTS*/ `app`;"],
    ["USE shop;", "USE `app`;"],
    ["INSERT INTO notes VALUES ('DEFINER=author@`%`');"],
    ["USE mysql;", ""],
    ["/*!50001 DROP VIEW IF EXISTS user*/;", ""],
    ["USE shop;", "USE `app`;"],
    ["/*!50013 DEFINER=author@`%` SQL SECURITY DEFINER */", "/*!50013 DEFINER=CURRENT_USER SQL SECURITY DEFINER */"],
  ];
  const dump = Readable.from([Buffer.from(lines.map(([line]) => line).join("\n"))]);
  const fitted = fitScript(dump, { file: "", isMariaDb: true, renamed: new Map([["shop", "app"]]) });
  expect((await text(fitted)).split("\n")).toEqual(lines.map((pair) => pair.at(-1)));
});

test("the values of generated columns are replaced wherever a long line is divided", () => {
  const definition = ["CREATE TABLE `t` (", "  `a` text,", "  `b` text GENERATED ALWAYS AS (`a`) STORED", ");"];
  const head = "INSERT INTO `t` VALUES";
  const rows = String.raw` ('\\','\',(x'),('\');,',NULL);`;
  for (let cut = 1; cut < rows.length; cut++) {
    const columns = new GeneratedColumns();
    expect(definition.map((line) => columns.fit(line))).toEqual(definition);
    const fitted = columns.fit(head + rows.slice(0, cut)) + columns.fit(rows.slice(cut), true);
    expect(fitted).toBe(head + String.raw` ('\\',DEFAULT),('\');,',DEFAULT);`);
    expect(columns.fit("INSERT INTO `other` VALUES (1,2);")).toBe("INSERT INTO `other` VALUES (1,2);");
  }
});

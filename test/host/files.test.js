import { symlinkSync } from "node:fs";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { digestFiles, expandFiles } from "../../src/host/files.ts";
import { needs, sandbox } from "../support/index.js";

const SQL = { setting: "init of db", extensions: [".sql"] };
const folder = (files) => sandbox(files, { engine: false, name: "café (old) [1]" });

async function expand(box, patterns, how = SQL) {
  return (await expandFiles(patterns, box.dir, how)).map((file) => relative(box.dir, file).replaceAll("\\", "/"));
}

test("files come in the order given, by name within a folder or glob, and once each", async () => {
  const box = folder({ "z.sql": "", "db/2.SQL": "", "db/1/a.sql": "", "db/notes.md": "", "seed/b.sql": "" });
  expect(await expand(box, ["z.sql", "db", "{seed,db}/*.sql"])).toEqual([
    "z.sql",
    "db/1/a.sql",
    "db/2.SQL",
    "seed/b.sql",
  ]);
});

test("a missing file, an empty glob and a file of another kind are errors that name the setting", async () => {
  const box = folder({ "notes.md": "" });
  await expect(expand(box, ["gone.sql"])).rejects.toThrow("init of db: there is no gone.sql");
  await expect(expand(box, ["*.sql"])).rejects.toThrow("init of db: there is no *.sql");
  await expect(expand(box, ["notes.md"])).rejects.toThrow("init of db: notes.md is not a kind of file");
  expect(await expand(box, ["gone.sql", "*.sql"], { ...SQL, optional: true })).toEqual([]);
});

test("links are followed, but not in a circle or to nowhere", needs("posix"), async () => {
  const box = folder({ "db/1.sql": "", "common/2.sql": "" });
  symlinkSync("../common", box.path("db/common"));
  symlinkSync("../db", box.path("common/back"));
  symlinkSync("gone.sql", box.path("db/3.sql"));
  expect(await expand(box, ["db"])).toEqual(["db/1.sql", "db/common/2.sql"]);
});

test("a digest notices contents, order, and where one file ends", () => {
  const box = folder({ ab: "ab", c: "c", a: "a", bc: "bc", copy: "ab" });
  const digest = (...names) => digestFiles(names.map((name) => box.path(name)));
  expect(digest("copy", "c")).toBe(digest("ab", "c"));
  expect(new Set([digest("ab", "c"), digest("c", "ab"), digest("a", "bc"), digest("ab")]).size).toBe(4);
  expect(digestFiles([box.path("copy")], box.dir)).not.toBe(digestFiles([box.path("ab")], box.dir));
});

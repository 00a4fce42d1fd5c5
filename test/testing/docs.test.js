import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkout, needs, sandbox } from "../support/index.js";

const read = (path) => readFileSync(join(checkout, path), "utf8").replaceAll("\r\n", "\n");

test("the testing guide quotes the example as it is", () => {
  const quotes = [...read("docs/testing.md").matchAll(/```js\n\/\/ (examples\/\S+)\n([^]*?)```/g)];
  expect(quotes).toHaveLength(4);
  for (const [, path, code] of quotes) expect(code).toBe(read(path));
});

test("the example of the Testcontainers page runs", needs("image postgres:17"), async () => {
  const [, code] = /```js\n([^]*?)```/.exec(read("docs/testcontainers.md"));
  const box = sandbox({ "app.mjs": code }, { modules: ["@testcontainers/postgresql"] });
  const { stdout, output } = await box.exec(process.execPath, ["app.mjs"]);
  expect(stdout, output).toMatch(/^postgres:\/\/test:test@127\.0\.0\.1:\d+\/shop\n$/);
});

import { expect, test } from "vitest";
import { needs, sandbox } from "../support/index.js";
import { EXAMPLE } from "./projects.js";

const NODE_TEST = ["--test", "--test-reporter=tap"];

test.for([
  ["an engine", true],
  ["no engine", false],
])("runs the example with %s", needs("image postgres:17"), async ([, engine]) => {
  const box = sandbox({}, { from: EXAMPLE, modules: ["pg"], engine });
  const { status, output } = await box.exec(process.execPath, [...NODE_TEST, "node/todos.test.mjs"]);
  expect(status, output).toBe(0);
  expect(output).toContain("# pass 2");
});

test("with register, each file has data of its own in process.env", needs("image postgres:17"), async () => {
  const file = `const { todos } = require("../src/todos.js");
    require("node:test")("is alone", async () => {
      await todos.add("x");
      require("node:assert").deepEqual(await todos.titles().finally(todos.close), ["x"]);
    });`;
  const box = sandbox({ "own/a.test.js": file, "own/b.test.js": file }, { from: EXAMPLE, modules: ["pg"] });
  const args = ["--import", "devservices/register", ...NODE_TEST, "own/a.test.js", "own/b.test.js"];
  const { status, output } = await box.exec(process.execPath, args, { env: { NODE_ENV: "test" } });
  expect(status, output).toBe(0);
  expect(output).toContain("# pass 2");
});

test("each `run --mode test` begins on clean data, apart from the dev data", needs("image postgres:17"), async () => {
  const add = `const { todos } = require("./src/todos.js");
    todos.add("x").then(todos.titles).then((titles) => console.log(titles.length)).then(todos.close);`;
  const box = sandbox({ "add.js": add }, { from: EXAMPLE, modules: ["pg"] });
  const count = async (mode) => (await box.cli(["run", "--mode", mode, "--", "node", "add.js"])).stdout.trim();
  expect(await count("dev")).toBe("1");
  expect(await Promise.all([count("test"), count("test"), count("test")])).toEqual(["1", "1", "1"]);
  expect(await count("test")).toBe("1");
  expect(await count("dev")).toBe("2");
  expect(await box.containers()).toHaveLength(2);
});

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { editJson } from "../../src/scaffold/json-edit.ts";
import { addToTestRunner } from "../../src/scaffold/test-runner.ts";
import { wrapScript } from "../../src/scaffold/wrap-script.ts";
import { replaceInYaml, setInYaml } from "../../src/scaffold/yaml-edit.ts";
import { app, folder } from "../project/projects.js";

test.each([
  ["", "services:\n  redis: {}\n"],
  ["# mine\nkeep:   1m", "# mine\nkeep:   1m\nservices:\n  redis: {}\n"],
  ["services: # none yet\n  # api: {}\n", "services: # none yet\n  redis: {}\n  # api: {}\n"],
  ["services: {}\n", "services: { redis: {} }\n"],
  ["services: {a: true} # flow\n", "services: {redis: {}, a: true} # flow\n"],
  [
    "services:\n    pg: # why\n        # port: 1\n\n        init:\n        - a\n\n# end\nkeep: 0\n",
    "services:\n    pg: # why\n        # port: 1\n\n        init:\n        - a\n    redis: {}\n\n# end\nkeep: 0\n",
  ],
  ["services:\n  redis: false # for now\n", "services:\n  redis: {} # for now\n"],
])("adds a service to %j", (before, after) => {
  expect(setInYaml(before, ["services", "redis"], {})).toBe(after);
});

test("a new service is indented as the file is", () => {
  const before = "services:\n    pg:\n        port: 1\n";
  expect(setInYaml(before, ["services", "web"], { image: "x" })).toBe(`${before}    web:\n        image: x\n`);
});

test.each([
  [
    '{\n\t"files": ["a", "b"],\n\t"by": "Zo\\u00eb",\n\t"n": 1.0,\n\t"scripts": {\n\t\t"dev": "old"\n\t}\n}\n',
    '{\n\t"files": ["a", "b"],\n\t"by": "Zo\\u00eb",\n\t"n": 1.0,\n\t"scripts": {\n\t\t"dev": "new"\n\t}\n}\n',
  ],
  [
    '{\n    "engines": { "node": ">=20" }\n}',
    '{\n    "engines": { "node": ">=20" },\n    "scripts": {\n        "dev": "new"\n    }\n}',
  ],
  ['{\n  "scripts": { "a": [1,2], "dev": "old" }\n}\n', '{\n  "scripts": { "a": [1,2], "dev": "new" }\n}\n'],
  ["{}\n", '{\n  "scripts": {\n    "dev": "new"\n  }\n}\n'],
])("an edit of %j leaves the rest as it was written", (before, after) => {
  expect(editJson(before, (json) => (json.scripts = { ...json.scripts, dev: "new" }))).toBe(after);
});

test.each([
  [{ scripts: { dev: "vite --host" } }, { dev: "devservices run -- vite --host" }],
  [{ scripts: { "start:dev": "nest start" } }, { "start:dev": "devservices run -- nest start" }],
  [
    { scripts: { predev: "m", dev: "a" } },
    { "predev:app": "m", dev: "devservices run -- npm run dev:app --", "dev:app": "a" },
  ],
  [{ scripts: { dev: "A=1 a && b" } }, { dev: "devservices run -- npm run dev:app --", "dev:app": "A=1 a && b" }],
  [{ scripts: { dev: "devservices dev -- vite" } }, undefined],
  [{}, undefined],
])("wraps %j", (manifest, scripts) => {
  const { edit } = wrapScript(folder({ "package.json": manifest }).dir, ["dev", "start:dev"]);
  expect(edit && JSON.parse(edit.after).scripts).toEqual(scripts);
});

test.each([
  ["vitest", {}, "vitest.config.mjs", "export default { plugins: [devServices()] };"],
  [
    "vitest",
    {
      "vite.config.ts":
        "export default defineConfig({\n  css: { postcss: { plugins: [a] } },\n  plugins: [react()],\n});",
    },
    "vite.config.ts",
    "plugins: [a] } },\n  plugins: [devServices(), react()],",
  ],
  [
    "vitest",
    { "vitest.config.ts": "export default {\n\ttest: {},\n};" },
    "vitest.config.ts",
    "{\n\tplugins: [devServices()],\n\ttest",
  ],
  [
    "vitest",
    { "vitest.config.js": "export default { plugins: [] };" },
    "vitest.config.js",
    "{ plugins: [devServices()] }",
  ],
  [
    "vitest",
    { "vitest.config.js": "export default mergeConfig(a, b);" },
    undefined,
    "add devServices() to the plugins",
  ],
  [
    "vitest",
    { "vite.config.js": "export default defineConfig(({ mode }) => ({ plugins: [react()] }));" },
    "vite.config.js",
    "=> ({ plugins: [devServices(), react()] })",
  ],
  [
    "vitest",
    { "vite.config.js": "export default defineConfig(async () => ({\n  test: {},\n}));" },
    "vite.config.js",
    "=> ({\n  plugins: [devServices()],\n  test",
  ],
  ["turbo", { "pnpm-workspace.yaml": "packages: [apps/*]" }, undefined, "In each package that has tests"],
  ["jest", {}, "package.json", '"preset": "devservices/jest"'],
  [
    "jest",
    { "jest.config.js": "module.exports = {\n  roots: [],\n};" },
    "jest.config.js",
    '  preset: "devservices/jest",\n  roots',
  ],
  ["jest", { "jest.config.js": "module.exports = { preset: 'ts-jest' };" }, "package.json", "run --mode test -- jest"],
  ["mocha", {}, "package.json", "run --mode test -- mocha"],
])("adds services to %s with %j", (runner, files, file, text) => {
  const { edit, note } = addToTestRunner(
    folder({ "package.json": { ...app(runner), scripts: { test: runner } }, ...files }).dir,
  );
  expect([edit && basename(edit.path), edit?.after ?? note]).toEqual([file, expect.stringContaining(text)]);
});

test("add begins with init's file, and gives an image the preset that knows it", async () => {
  const box = folder({ "package.json": app("pg") });
  const add = (...args) => box.cli(["add", ...args]);
  for (const args of [
    ["pgvector/pgvector:pg17"],
    ["mongo"],
    ["redis:7", "--name", "cache"],
    ["acme/api:1", "--port", "80"],
  ]) {
    expect(await add(...args)).toMatchObject({ status: 0, stderr: expect.stringContaining("Added") });
  }
  const text = box.read("devservices.yaml");
  expect(text).toContain("# yaml-language-server");
  expect((await import("yaml")).parse(text).services).toEqual({
    postgres: { image: "pgvector/pgvector:pg17" },
    mongodb: {},
    cache: { use: "redis", image: "redis:7" },
    api: { image: "acme/api:1", ports: [80], export: { API_URL: "${api.url}" } },
  });
  expect(await add("mongodb")).toMatchObject({ status: 0, stderr: expect.stringContaining("already") });
  expect(await add("postgres:16")).toMatchObject({ status: 1, stderr: expect.stringContaining("--name postgres-2") });
  expect(await add("postgress")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Did you mean postgres?"),
  });
  expect(box.read("devservices.yaml")).toBe(text);
});

test.each([
  ["a BOM and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
])("add keeps %s", async (_, encode) => {
  const box = folder({ "devservices.yaml": encode("# café\nservices:\n  redis: {}\n") });
  await box.cli(["add", "mailpit"]);
  expect(readFileSync(box.path("devservices.yaml"))).toEqual(encode("# café\nservices:\n  redis: {}\n  mailpit: {}\n"));
});

test.each([
  ["services:\n  # mail\n  a: {}\n  b: 1 # kept\n", "services:\n  b: 1 # kept\n"],
  ["services:\n  b: 1\n  a:\n    x: [1]\n\n    # own\n    y:\n    - 2\n\nkeep: 0", "services:\n  b: 1\n\nkeep: 0\n"],
  ["services:\n  a: {\n    x: 1\n  }\n  b: 1\n", "services:\n  b: 1\n"],
  ['services:\n  "a":\n', "services:\n"],
  ["services: { a: { x: 1 }, b: 1 }\n", "services: { b: 1 }\n"],
  ["services: { b: 1, a: { x: 1 } } # kept\n", "services: { b: 1 } # kept\n"],
  ["services: { a }\n", "services: {}\n"],
  ["services:\n  b: { a: 1 }", "services:\n  b: { a: 1 }"],
  ["# nothing\n", "# nothing\n"],
])("deletes services.a from %j", (text, expected) => {
  expect(replaceInYaml(text, ["services", "a"], {}) ?? text).toBe(expected);
});

test("remove undoes add, turns off what is detected, and keeps what others need", async () => {
  const original = "# ours\nservices:\n  postgres: { database: shop } # the main one\n";
  const box = folder({ "package.json": app("pg"), "devservices.yaml": original });
  await box.cli(["add", "mailpit"]);
  expect(await box.cli(["remove", "mailpit"])).toMatchObject({ status: 0, stderr: expect.stringContaining("Took") });
  expect(box.read("devservices.yaml")).toBe(original);
  expect(await box.cli(["remove", "mailpit"])).toMatchObject({ status: 1 });

  const needed = `${original}  api: { image: "acme/api:1", containerEnv: { DB: "\${postgres.internalUrl}" } }\n`;
  box.write("devservices.yaml", needed);
  expect((await box.cli(["remove", "postgres"])).stderr).toContain("postgres is needed by api");
  expect(box.read("devservices.yaml")).toBe(needed);

  box.write("devservices.yaml", "services:\n  # main\n  postgres: {}\n  # mail\n  mailpit: {}\n");
  await box.cli(["remove", "postgres"]);
  expect(box.read("devservices.yaml")).toBe("services:\n  # main\n  postgres: false\n  # mail\n  mailpit: {}\n");
  expect((await box.cli(["remove", "postgres"])).stderr).toContain("already");

  box.write(
    "devservices.yaml",
    "services:\n  # redis: {}\n  # Catches\n  # our mail\n  mailpit: {}\n  # main\n  postgres: {}\n",
  );
  await box.cli(["remove", "mailpit"]);
  expect(box.read("devservices.yaml")).toBe("services:\n  # redis: {}\n  # main\n  postgres: {}\n");

  box.write(
    "devservices.yaml",
    "services: { db: { use: postgres } }\nprofiles: { test: { services: { db: { user: a } } } }\n",
  );
  await box.cli(["remove", "db"]);
  expect(box.read("devservices.yaml")).toBe("services: { postgres: false }\nprofiles: { test: { services: {} } }\n");
});

test("remove edits the config in package.json", async () => {
  const box = folder({ "package.json": { ...app("pg"), devservices: { services: { postgres: {}, mailpit: {} } } } });
  for (const name of ["mailpit", "postgres"]) await box.cli(["remove", name]);
  expect(JSON.parse(box.read("package.json")).devservices).toEqual({ services: { postgres: false } });
});

test("with no terminal, init changes only what a flag asks for", async () => {
  const box = folder({ "package.json": { ...app("vitest"), scripts: { dev: "vite" } } });
  const state = () => [JSON.parse(box.read("package.json")).scripts.dev, box.exists("vitest.config.mjs")];
  expect((await box.cli(["init"])).stderr).toContain("devservices init --wrap");
  expect(state()).toEqual(["vite", false]);
  expect((await box.cli(["init", "--wrap"])).stderr).toContain('+     "dev": "devservices run -- vite"');
  expect(state()).toEqual(["devservices run -- vite", false]);
});

import { mkdirSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { app, folder, load, outcomes, refusal } from "../project/projects.js";

const source = (name) =>
  `export default { name: "${name}", services: () => ({ kind: "discovered", name: "${name}", feature: "${name}", config: {} }) };`;
const pack = (at, code, more) => ({
  [`${at}/package.json`]: { type: "module", devservices: { extension: "./dev.js" }, exports: {}, ...more },
  [`${at}/dev.js`]: code,
});
const names = async (...given) => Object.keys(outcomes(await load(...given)));
const installed = { "package.json": app("@acme/sdk"), ...pack("node_modules/@acme/sdk", source("acme")) };

describe("a direct dependency's extension is found", () => {
  test("under npm's and Yarn's layout, and an indirect one is not", async () => {
    const project = await load({ ...installed, ...pack("node_modules/indirect", source("indirect")) });
    expect(project.extensions()).toMatchObject([
      { name: "acme", source: "@acme/sdk", steps: [{ name: "acme:services" }] },
    ]);
    expect(outcomes(project)).toEqual({ acme: "start" });
  });

  test("under pnpm's, where it imports its own dependencies", async () => {
    const store = "node_modules/.pnpm/sdk@1/node_modules";
    const box = folder({
      "package.json": app("sdk"),
      ...pack(`${store}/sdk`, 'export { default } from "inner";'),
      ...pack(`${store}/inner`, source("acme"), { exports: "./dev.js" }),
    });
    mkdirSync(dirname(box.path("node_modules/sdk")), { recursive: true });
    symlinkSync(box.path(store, "sdk"), box.path("node_modules/sdk"), "junction");
    expect((await box.json(["plan"])).services).toMatchObject([{ name: "acme", action: "discover" }]);
  });

  test("hoisted to the root of a workspace", async () => {
    const files = {
      ...installed,
      "package.json": { workspaces: ["a", "b"] },
      "a/package.json": app("@acme/sdk"),
      "b/package.json": {},
    };
    expect([await names(files, { cwd: "a" }), await names(files, { cwd: "b" })]).toEqual([["acme"], []]);
  });
});

test("the config can list a package, and a file of the project, which is watched", async () => {
  const box = folder({
    ...installed,
    "package.json": {},
    "dev/own.mjs": source("own"),
    "devservices.yaml": "extensions: ['@acme/sdk', ./dev/own.mjs]",
  });
  const project = await load(box);
  expect(outcomes(project)).toEqual({ acme: "start", own: "start" });
  expect(project.sources).toContain(box.path("dev/own.mjs"));
});

test("an extension takes the place of the preset of its name", async () => {
  const project = await load({ "package.json": app("pg", "ours"), ...pack("node_modules/ours", source("postgres")) });
  expect(project.services.map(({ declaration }) => declaration.kind)).toEqual(["discovered"]);
});

test.each([
  [{ "devservices.yaml": "extensions: { '@acme/sdk': false }" }, {}],
  [{ "devservices.yaml": "extensions: { acme: false }\nservices:\n  acme: { keep: 1m }" }, {}],
  [{}, { set: { "extensions.@acme/sdk": "false" } }],
  [{ "package.json": app("pg"), "devservices.yaml": "extensions: { postgres: false }" }, {}],
])("%j with %j turns one off", async (files, options) => {
  expect(await names({ ...installed, ...files }, options)).toEqual([]);
});

test.each([
  ["throw new Error('no luck')", "@acme/sdk failed to load: no luck"],
  ["export const extension = {}", "@acme/sdk is not one"],
  ["export default { name: 'a b' }", "@acme/sdk has a wrong name"],
  ["export default { name: 'acme', config: {} }", "@acme/sdk has a wrong config: it must be a Standard Schema"],
  ["export default { name: 'acme', service() {} }", "@acme/sdk has the key service, which should be services"],
  ["export default { name: 'acme', services() { null.x } }", "acme failed to declare acme: Cannot read"],
  ["export default { name: 'acme', services: () => ({}) }", "acme failed to declare acme: services() must return"],
])("a broken one is reported by name, and can be turned off: %s", async (code, message) => {
  const box = folder({ ...installed, "node_modules/@acme/sdk/dev.js": code });
  const refused = await refusal(box);
  expect(refused).toContain(`The extension ${message}`);
  box.write("devservices.yaml", /extensions: \{.*\}/.exec(refused)[0]);
  expect(await names(box)).toEqual([]);
});

test.each([
  ["extensions: [./nope.js]", "devservices.yaml:1: extensions[0] names ./nope.js, which is not a file"],
  ["extensions:\n  - nope", "devservices.yaml:2: extensions[0] names nope, which is not installed"],
  ["extensions: 3", "devservices.yaml:1: extensions must be a list or a map"],
])("%j is refused", async (config, message) => {
  expect(await refusal(config)).toContain(message);
});

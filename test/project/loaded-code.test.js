import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { app, folder } from "./projects.js";

// Everything is skipped, so that this measures reading the project and nothing else.
const MAIN = `import { Session } from "node:inspector";
import { startDevServices } from "devservices";
await (await startDevServices()).close();
const urls = [];
const session = new Session();
session.connect();
session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
session.post("Debugger.enable");
console.log(JSON.stringify(urls.filter((url) => url.startsWith("file:"))));`;

const HEAVY = /node_modules\/(yaml|jiti|tinyglobby|dotenv|@valibot\/to-json-schema)\//g;

/** The presets, and the heavy libraries, that a start loads. A bundle names its sources in comments. */
async function loaded(box) {
  const { stdout, output } = await box.exec(process.execPath, ["main.mjs"], { env: { DATABASE_URL: "mine" } });
  expect(stdout, output).toMatch(/^\[/);
  const urls = JSON.parse(stdout);
  const text = urls.map((url) => url + readFileSync(fileURLToPath(url), "utf8")).join();
  const presets = urls.flatMap((url) => /\/presets\/([^_]\w*)\.js/.exec(url)?.[1] ?? []);
  return [...new Set([...presets, ...[...text.matchAll(HEAVY)].map(([, name]) => name)])];
}

test("with no config, only the detected preset is loaded", async () => {
  const files = { "package.json": { ...app("pg"), workspaces: ["apps/*"] }, "main.mjs": MAIN };
  expect(await loaded(folder(files))).toEqual(["postgres"]);
});

test("a YAML config needs its parser only after an edit", async () => {
  const box = folder({ "devservices.yaml": "services:\n  postgres: { port: 5433 }", "main.mjs": MAIN });
  expect([await loaded(box), await loaded(box)]).toEqual([["postgres", "yaml"], ["postgres"]]);
});

test("a JavaScript config needs no compiler", async () => {
  const box = folder({ "devservices.config.mjs": "export default { services: { postgres: {} } };", "main.mjs": MAIN });
  expect(await loaded(box)).toEqual(["postgres"]);
});

import { describe, expect, test } from "vitest";
import { app, folder, load, outcomes, refusal, resolved } from "../project/projects.js";

const YAML = "# é\nservices:\n  postgres:\n    password: pässword\n";
const password = async (files) => (await resolved(load(files), "postgres")).settings.password;

describe("a legacy code page", () => {
  const legacy = (files) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text, "latin1")]));
  const config = JSON.stringify({ services: { postgres: { password: "pässword" } } });

  test.each([
    [{ "devservices.yaml": YAML }, "devservices.yaml:4", "the file"],
    [{ "package.json": `{ "devservices": ${config} }` }, "package.json:1", "the file"],
    [{ "devservices.config.mjs": `export default ${config};` }, "devservices.config.mjs:1", "the file"],
    [{ "devservices.yaml": YAML.replace("pässword", "${env.A}"), ".env": "A=ä" }, "devservices.yaml:4", "the .env"],
  ])("is refused where it would change a value: %#", async (files, place, source) => {
    const message = await refusal(legacy(files));
    expect(message).toMatch(`${place}: services.postgres.password has text that is not UTF-8`);
    expect(message).toMatch(`Save ${source}`);
  });

  test("does no harm in a comment", async () => {
    expect(await password(legacy({ "devservices.yaml": YAML.replace("ä", "a") }))).toBe("password");
  });
});

describe("YAML", () => {
  test.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${YAML}`)],
    ["UTF-16", Buffer.from(`\uFEFF${YAML}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\uFEFF${YAML}`, "utf16le").swap16()],
    ["CRLF", YAML.replaceAll("\n", "\r\n")],
    ["CR", YAML.replaceAll("\n", "\r")],
    ["anchors", "x-login: &login { password: pässword, user: a }\nservices:\n  postgres: { <<: *login, user: b }"],
  ])("is read with %s", async (_form, content) => {
    expect(await password({ "devservices.yml": content })).toBe("pässword");
  });

  test.each(["\u00A0 postgres: {}", "  postgres:\u00A0{}"])("with a no-break space in %j says so", async (line) => {
    expect(await refusal(`services:\n${line}`)).toMatch("devservices.yaml:2: this line has a no-break space");
  });

  test.each(["", "# nothing yet\n", "services:\n"])("may be %j", async (text) => {
    expect(outcomes(await load({ "package.json": app("pg"), "devservices.yaml": text }))).toEqual({
      postgres: "start",
    });
  });

  test("over 1 MB is refused", async () => {
    expect(await refusal(`# ${"x".repeat(2 ** 20)}`)).toMatch("the limit is 1 MB");
  });

  const levels = Array.from({ length: 12 }, (_, n) => `x-${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
  test.each([
    ["explode", ["x-0: &a0 [lol]", ...levels].join("\n")],
    ["repeat a long text", `x-0: &a ${"x".repeat(500_000)}\nx-1: [${Array(999).fill("*a")}]`],
    ["hold themselves", "x-0: &a { b: *a }"],
    ["merge themselves", "x-0: &a { <<: *a }"],
  ])("whose aliases %s is refused", async (_how, text) => {
    expect(await refusal(text)).toMatch(/^devservices\.yaml:\d+: the config is too large or too deep/);
  });

  test("that nests without end is refused", async () => {
    expect(await refusal(`x-0: ${"[".repeat(20_000)}`)).toMatch(/^devservices\.yaml:1: /);
  });

  test("is never served stale, and its cache keeps lines and spellings", async () => {
    const box = folder({ "devservices.yaml": YAML });
    for (const word of ["001", "002", "002"]) {
      box.write("devservices.yaml", YAML.replace("pässword", word));
      expect(await password(box)).toBe(word);
    }
    box.write("devservices.yaml", `${YAML}    prot: 1`);
    expect([await refusal(box), await refusal(box)]).toEqual(Array(2).fill(expect.stringMatching(/yaml:5: /)));
  });
});

describe("package.json", () => {
  test("can hold the config, and its errors have lines", async () => {
    const manifest = (postgres) => ({
      "package.json": { ...app("devservices"), devservices: { services: { postgres } } },
    });
    expect(await password(manifest({ password: "p" }))).toBe("p");
    expect(await refusal(manifest({ pasword: "p" }))).toMatch(/^package\.json:8: services\.postgres\.pasword/);
  });

  test("that only names its own extension is no config", async () => {
    expect(await password({ "package.json": { devservices: { extension: "./x.js" } }, "devservices.yaml": YAML })).toBe(
      "pässword",
    );
  });
});

test("two configs in one folder are refused", async () => {
  expect(await refusal({ "devservices.yaml": "", "devservices.config.ts": "" })).toMatch(
    "devservices.yaml and devservices.config.ts",
  );
});

// These run the built package, because a test runner loads modules in its own way.
describe("code", () => {
  const planned = async (box) => (await box.json(["plan"])).services.map(({ name, action }) => `${name} ${action}`);
  const body = "defineConfig({ services: { redis: false } })";

  test.each([
    [
      "devservices.config.ts",
      `import { type Config, defineConfig } from "devservices";\nconst config: Config = ${body};\nexport default config;`,
    ],
    ["devservices.config.js", `import { defineConfig } from "devservices";\nexport default async () => ${body};`],
    [
      "devservices.config.mjs",
      Buffer.from(`\uFEFFimport { defineConfig } from "devservices";\r\nexport default ${body};`, "utf16le"),
    ],
    ["devservices.config.cjs", `const { defineConfig } = require("devservices");\nmodule.exports = ${body};`],
  ])("%s works, also where the package is not installed", async (name, content) => {
    const box = folder({ [name]: content });
    expect(await planned(box)).toEqual(["redis skip"]);
    box.remove("node_modules");
    expect(await planned(box)).toEqual(["redis skip"]);
  });

  test.each([
    [
      "ts",
      "export default {\n  services: {\n    redis: {\n      imgae: 'x' } } };",
      ":4: services.redis.imgae is not a setting",
    ],
    ["ts", "export default {\n  keep: ,\n};", ":2 could not be loaded"],
    ["mjs", "export default {\n  keep: ,\n};", ":2 could not be loaded"],
    ["mjs", "\n\nthrow new Error('no luck');", ":3 could not be loaded: no luck"],
    ["mjs", "export const config = { keep: 0 };", ":1: config is not a setting"],
  ])("a mistake in .%s has its line: %j", async (ending, content, message) => {
    const { status, stderr } = await folder({ [`devservices.config.${ending}`]: content }).cli(["plan"]);
    expect(stderr).toContain(`devservices.config.${ending}${message}`);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(status).toBe(1);
  });

  test.each(["ts", "mjs"])("a reload sees edits to .%s, and to what it imports", async (ending) => {
    const config = (text) => `import { discovered } from "devservices"; import { word } from "./word.${ending}";
      export default { services: { legacy: discovered().feature("old").config({ WORD: word + "${text}" }).build() } };`;
    const box = folder({
      [`devservices.config.${ending}`]: config("1"),
      [`word.${ending}`]: 'export const word = "a";',
      "main.mjs": `import { writeFileSync } from "node:fs"; import { startDevServices } from "devservices";
        const running = await startDevServices();
        const edits = [["devservices.config", ${JSON.stringify(config("2"))}], ["word", 'export const word = "b";'], ["word", 'export const word = "a";']];
        for (const [name, text] of edits) {
          console.log(running.env.WORD);
          writeFileSync(name + ".${ending}", text);
          await running.reload();
        }
        console.log(running.env.WORD);
        await running.close();`,
    });
    expect((await box.exec(process.execPath, ["main.mjs"])).output.trim().split("\n")).toEqual([
      "a1",
      "a2",
      "b2",
      "a2",
    ]);
  });
});

import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { checkout, sandbox, until } from "../support/index.js";

function project(files) {
  const box = sandbox({ "package.json": { dependencies: { pg: "*" } }, ...files }, { engine: false });
  const folder = join(box.env.DEVSERVICES_HOME, "compiled-1");
  return Object.assign(box, { folder, caches: () => readdirSync(folder).map((name) => join(folder, name)) });
}

test("is written once, for this user alone", async () => {
  const box = project();
  const { stdout } = await box.cli(["presets"]);
  const [cache] = box.caches();
  const { ino, mode } = statSync(cache);
  if (process.platform !== "win32") expect(mode & 0o077).toBe(0);
  expect((await box.cli(["presets"])).stdout).toBe(stdout);
  expect(box.caches().map((file) => statSync(file).ino)).toEqual([ino]);
});

test.for([
  ["cut short", (bytes) => bytes.subarray(0, 5000)],
  ["empty", () => ""],
  ["changed within", (bytes) => bytes.fill(7, bytes.readUInt32LE() + 100, bytes.readUInt32LE() + 3000)],
])("one that is %s is made again", async ([, damage]) => {
  const box = project();
  const { stdout } = await box.cli(["presets"]);
  const [cache] = box.caches();
  writeFileSync(cache, damage(readFileSync(cache)));
  const { ino } = statSync(cache);
  expect(await box.cli(["presets"])).toMatchObject({ status: 0, stdout });
  expect(statSync(cache).ino).not.toBe(ino);
});

test("does not outlast a patch that keeps a file's length", async () => {
  const box = project();
  for (const name of ["dist", "package.json"])
    cpSync(join(checkout, name), box.path("../copy", name), { recursive: true });
  const version = async () => (await box.exec(process.execPath, ["../copy/dist/cli.cjs", "--version"])).stdout.trim();
  const before = await version();
  const after = before.replaceAll(/\d/g, "9");
  for (const name of readdirSync(box.path("../copy/dist/lib/chunks"))) {
    const file = `../copy/dist/lib/chunks/${name}`;
    box.write(file, box.read(file).replace(`"${before}"`, `"${after}"`));
  }
  expect(await version()).toBe(after);
});

test("is bounded, and not needed", async () => {
  const box = project();
  for (let n = 0; n < 30; n++) box.write(join(box.folder, `old-${n}`), "");
  await box.cli(["presets"]);
  expect(box.caches()).toHaveLength(16);
  expect(box.caches().join()).toContain("presets-");
  const env = { DEVSERVICES_HOME: box.path("package.json", "home") };
  expect(await box.cli(["presets"], { env })).toMatchObject({ status: 0, stderr: "" });
});

test("a config that imports devservices gets the command's own copy", async () => {
  const box = project({
    "devservices.config.mjs": `import { createRequire } from "node:module";
      import { DevServicesError } from "devservices";
      const holders = Object.values(createRequire(import.meta.url).cache).filter(({ exports }) => exports.messageOf);
      console.error(holders.map(({ exports }) => exports.DevServicesError === DevServicesError).join());
      export default {};`,
  });
  expect((await box.cli(["plan"])).stderr.trim()).toBe("true");
});

test("a keeper's still fits the next keeper, although it changes V8's flags", async () => {
  const box = project();
  const cacheOf = () => box.caches().find((file) => /keeper-\w+$/.test(file));
  const versions = [];
  for (let round = 0; round < 2; round++) {
    await box.cli(["up"]);
    await sleep(2000); // The flags change after 1.5 s.
    await box.cli(["down"]);
    await until(() => box.keepers().length === 0);
    versions.push(statSync(cacheOf()).mtimeMs);
  }
  expect(versions[1]).toBe(versions[0]);
});

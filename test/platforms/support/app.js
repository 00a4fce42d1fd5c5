import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, inject } from "vitest";
import { command } from "../../../docker/engine/commands.mjs";
import { sandbox } from "../../support/index.js";

export const CLI = "node_modules/devservices/bin/cli.cjs";

export const VISIT = `import pg from "pg";
const client = new pg.Client(process.env.DATABASE_URL);
await client.connect();
await client.query("create table if not exists visits (at timestamptz); insert into visits values (now())");
console.log("visit", (await client.query("select count(*) from visits")).rows[0].count);
await client.end();`;

/** The packed package with what the flows use, installed for `os`. Returns the `node_modules` folder. */
export async function installFor(os) {
  const tarball = inject("tarball");
  const folder = join(dirname(tarball), os);
  const modules = join(folder, "node_modules");
  if (fs.existsSync(modules)) return modules;
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, "package.json"), "{}");
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--ignore-scripts", `--os=${os}`, "--bin-links=false"];
  const others = ["pg@8", "vitest@4", "vite@7", "msw@2", "@modelcontextprotocol/sdk@1"];
  await command("npm", ["install", ...flags, tarball, ...others], { cwd: folder });
  return modules;
}

/**
 * A sandbox with the packed package in it, whose commands run on a platform.
 *
 * @param platform.modules The result of `installFor`.
 * @param platform.engine For the sandbox. The shared one by default.
 * @param platform.bin A folder to put first on PATH.
 * @param platform.wrap Turns a command into one that runs there.
 * @param platform.prepare Is given the sandbox, and returns more variables.
 */
export function appOn({ modules, engine, bin, wrap = (words) => words, prepare }, files = {}, options = {}) {
  const manifest = { type: "module", dependencies: { pg: "8" } };
  const box = sandbox({ "package.json": manifest, "visit.js": VISIT, ...files }, { engine, ...options });
  box.remove("node_modules");
  execFileSync("cp", ["-al", modules, box.path("node_modules")]);
  const own = { ...(bin && { PATH: [bin, box.env.PATH].join(delimiter) }), ...prepare?.(box) };

  /** Starts a command, and leaves it running. */
  box.launch = (words, { env, ...more } = {}) => {
    const [program, ...args] = wrap(words);
    return box.start(program, args, { ...more, env: { ...own, INPUT_ENDS: String("input" in more), ...env } });
  };
  /** Runs a command that must succeed, and gives its output. */
  box.succeed = async (words, more) => {
    const { status, output } = await box.launch(words, { input: "", ...more }).exited;
    expect(status, output).toBe(0);
    return output;
  };
  box.devservices = (args, more) => box.succeed(["node", CLI, ...args], more);
  box.visit = (more) => box.devservices(["run", "--", "node", "visit.js"], more);
  return box;
}

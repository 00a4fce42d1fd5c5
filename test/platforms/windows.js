import { readFileSync, writeFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { beforeAll, describe, expect, test } from "vitest";
import { until } from "../support/index.js";
import { appOn, CLI } from "./support/app.js";
import { commonFlows, engineFlows, knock, LISTENER } from "./support/flows.js";
import { isChosen } from "./support/targets.js";
import { toWindows, windows } from "./support/windows.js";

// The set-up has no Compose for Windows.
const FLOWS = { compose: false };

let platform;

describe.runIf(isChosen("windows-pipe"))("windows-pipe", () => {
  beforeAll(async () => void (platform = await windows("pipe")));
  engineFlows(() => platform, FLOWS);
});

describe.runIf(isChosen("windows-tcp"))("windows-tcp", () => {
  beforeAll(async () => void (platform = await windows("tcp")));
  engineFlows(() => platform, FLOWS);

  test("what a command leaves running is ended, and a keeper that it started is not", async () => {
    const leaves = `import { execSync, spawn } from "node:child_process";
      import { existsSync } from "node:fs";
      spawn("node listener.js port", { shell: true, stdio: "ignore" }).unref();
      execSync("node ${CLI} up --engine none --set postgres.database=inner", { cwd: ".", env: { ...process.env, DEVSERVICES_ENABLED: "true" } });
      while (!existsSync("port"));`;
    const files = { "package.json": { type: "module" }, "listener.js": LISTENER, "leaves.js": leaves };
    const app = appOn(platform, { ...files, "devservices.yaml": { services: { redis: { enabled: false } } } });
    await app.devservices(["run", "--", "node", "leaves.js"]);
    expect(await knock(app, "port")).toBe("gone");
    expect(await app.devservices(["up", "--engine", "none", "--set", "postgres.database=inner"])).toMatch(
      /postgres +reused/,
    );
  });

  test("a folder is one project however it is typed, and data keeps the spelling that made it", async () => {
    const app = appOn(platform, {}, { name: "shop" });
    const from = (name) => ({ env: { WINDOWS_CWD: toWindows(app.path("..", name)) } });
    expect(await app.visit(from("SHOP"))).toContain("visit 1");
    expect(await app.visit(from("shop"))).toContain("visit 2");
    // As if the folder had been typed in another case than the disk's when the data was made.
    await app.exec("mv", [app.dir, app.path("../Shop")], { cwd: ".." });
    expect(await app.visit({ ...from("Shop"), cwd: "../Shop" })).toMatch(/reused[^]*visit 3/);
  });

  test("Git Bash's HOME does not make another owner", async () => {
    const app = appOn(platform);
    const setHome = (home) =>
      `process.env.HOME = ${JSON.stringify(home)}; process.argv.splice(1, 0, "cli"); require("./${CLI}")`;
    const env = { DEVSERVICES_OWNER: undefined, DEVSERVICES_HOME: undefined, DEVSERVICES_ENGINE: "none" };
    const dataOf = async (home) =>
      (await app.launch(["node", "-e", setHome(home), "doctor"], { env, input: "" }).exited).output.match(
        /data\\[\da-f]{8}/,
      )[0];
    expect(await dataOf(toWindows(app.path("../bash")))).toBe(await dataOf(toWindows(app.path("../other"))));
  });
});

describe.runIf(isChosen("windows-no-engine"))("windows-no-engine", () => {
  beforeAll(async () => void (platform = await windows()));
  commonFlows(() => platform);

  test("a record is rewritten while a reader has it open", async () => {
    const reader = `import * as fs from "node:fs";
      const open = fs.openSync(process.argv[2], "r");
      console.log("open");
      setTimeout(() => fs.closeSync(open), 4000);`;
    const app = appOn(platform, { "reader.js": reader, "../other/package.json": {} });
    await app.devservices(["up"]);
    const [record] = globSync("instances/*/run.json", { cwd: app.dirs.data, absolute: true });
    await app.launch(["node", "reader.js", toWindows(record)]).waitFor("open");
    await app.devservices(["snapshot", "save", "postgres", "one"]);
    expect(await app.visit()).toContain("visit 1");
  });

  test.for([
    ["a server that holds its life file", {}],
    ["a record of the first release", { holdsFile: undefined }],
  ])("down spares a program that has the id of %s", async ([, change]) => {
    const other = `import "./listener.js"; console.log("id", process.pid);`;
    const app = appOn(platform, { "listener.js": LISTENER, "other.js": other });
    await app.devservices(["up"]);
    const [record] = globSync("instances/*/run.json", { cwd: app.dirs.data, absolute: true });
    const run = JSON.parse(readFileSync(record, "utf8"));
    // A sign-out ends them all at once, and nothing is written.
    await app.succeed(["taskkill", "/f", "/t", "/pid", String(run.supervisor.pid), "/pid", String(run.server.pid)]);
    const program = app.launch(["node", "other.js", "port"]);
    const [, pid] = await program.waitFor(/id (\d+)/);
    let fate = "it has not ended";
    void program.exited.then(({ status, signal, output }) => (fate = `it ended with ${signal ?? status}: ${output}`));
    await until(() => app.exists("port"));
    writeFileSync(record, JSON.stringify({ ...run, ...change, server: { ...run.server, pid: Number(pid) } }));
    await app.devservices(["down"]);
    expect(await knock(app, "port"), fate).toBe("alive");
    expect(await app.visit()).toContain("visit 1");
  });
});

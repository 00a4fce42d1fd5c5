// A temporary owner with projects of its own, and the means to run and time commands in them.
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageFolder } from "../test/support/environment.js";

export const CLI = join(packageFolder, "bin", "cli.cjs");
export const { startDevServices } = await import(pathToFileURL(join(packageFolder, "dist", "index.js")));
export const READY = ["echo", "READY"];
/** Marks the containers of the peers. */
export const LABEL = `devservices-bench-${process.pid}`;

export class Workspace {
  root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "devservices-bench-")));

  /** `engine` holds the variables that name the engine. Nothing else is inherited that would slow Node's start. */
  constructor(engine) {
    const { PATH, HOME } = process.env;
    const state = { DEVSERVICES_HOME: join(this.root, "home"), DEVSERVICES_DATA: join(this.root, "data") };
    this.env = { PATH, HOME, TESTCONTAINERS_RYUK_DISABLED: "true", ...engine, ...state };
  }

  project(name, manifest = { dependencies: { pg: "*", redis: "*" } }) {
    const folder = join(this.root, name);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
    return folder;
  }

  /** Runs a command to its end. `ready` is the time in milliseconds until it printed READY, and `took` until it ended. */
  run([command, ...args], { cwd = this.root, env } = {}) {
    const began = performance.now();
    const child = spawn(command, args, { cwd, env: { ...this.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
    const result = { ready: undefined, stdout: "", stderr: "" };
    child.stdout.on("data", (text) => {
      if ((result.stdout += text).includes("READY")) result.ready ??= performance.now() - began;
    });
    child.stderr.on("data", (text) => (result.stderr += text));
    return new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (status) =>
        status === 0
          ? resolve({ ...result, took: performance.now() - began })
          : reject(new Error(`${command} ${args.join(" ")}:\n${result.stdout}${result.stderr}`)),
      );
    });
  }

  devservices(args, options) {
    return this.run([process.execPath, CLI, ...args], options);
  }

  /** The keeper's process id, if one runs. Linux only. */
  keeper() {
    const pids = fs.readdirSync("/proc").filter((name) => /^\d+$/.test(name));
    return pids.find((pid) => {
      try {
        const command = fs.readFileSync(`/proc/${pid}/cmdline`, "utf8");
        return command.includes("keeper.cjs") && command.includes(this.root);
      } catch {
        return false; // It has just ended.
      }
    });
  }

  /** Removes the services, and with the projects gone, their data too. */
  async close() {
    for (const name of fs.readdirSync(this.root)) {
      if (fs.existsSync(join(this.root, name, "package.json"))) fs.rmSync(join(this.root, name), { recursive: true });
    }
    await this.devservices(["prune", "--data", "--yes"], { cwd: this.project("last", {}) });
    await this.keeperGone();
    fs.rmSync(this.root, { recursive: true, force: true });
  }

  async keeperGone() {
    for (let waited = 0; waited < 100 && process.platform === "linux" && this.keeper(); waited++) {
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }
}

/** `files` are texts by their paths within `folder`. Anything else is written as JSON. */
export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    fs.writeFileSync(join(folder, path), typeof content === "string" ? content : JSON.stringify(content, null, 2));
  }
}

export async function removeLabelled(docker) {
  for (const { Id } of await docker.listContainers({ all: true, filters: { label: [LABEL] } })) {
    await docker.getContainer(Id).remove({ force: true, v: true });
  }
}

/** The median, and the smallest and largest value. */
export function summarize(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return { median: sorted[Math.floor(sorted.length / 2)], least: sorted[0], most: sorted.at(-1) };
}

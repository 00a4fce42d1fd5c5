// What a fresh clone needs. Only Node's own modules may be imported here, since nothing is installed yet.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const root = join(import.meta.dirname, "..", "..");

/** Runs a command on this terminal, and ends this process if it fails. */
export function runOrExit(program, args, options) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", ...options });
  if (error) console.error(`${program} cannot be run: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs the package in `folder`, unless it already has what its lock file names. */
export function install(folder = ".", { scripts = false } = {}) {
  const installed = packagesIn(join(root, folder, "node_modules", ".package-lock.json"));
  const locked = Object.entries(packagesIn(join(root, folder, "package-lock.json")));
  const isMissing = ([path, { version, optional, devOptional, peer }]) =>
    path.includes("node_modules/") &&
    (installed[path] ? installed[path].version !== version : !(optional || devOptional || peer));
  if (!locked.some(isMissing)) return;
  console.error(`Installing the dependencies of ${join(folder, "package.json")}`);
  // On Windows npm is a batch file, which only a shell can run.
  runOrExit(
    "npm",
    ["ci", "--include=dev", `--ignore-scripts=${!scripts}`, "--no-audit", "--no-fund", "--loglevel=error"],
    {
      cwd: join(root, folder),
      shell: process.platform === "win32",
    },
  );
}

export function build(...flags) {
  runOrExit(process.execPath, ["scripts/build.mjs", ...flags]);
}

function packagesIn(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, "utf8")).packages : {};
}

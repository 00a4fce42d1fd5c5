import { spawnSync } from "node:child_process";
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import type { InstalledProgram } from "../spec.js";
import { digest } from "../../host/digest.js";
import { readJsonFile, writeJsonFile } from "../../host/json-file.js";
import type { Env } from "../../host/env.js";
import type { OwnerDirs } from "../../host/owner-dirs.js";
import { isInaccessible } from "./server-user.js";

const WINDOWS = process.platform === "win32";

/** The machine's own install of a program: the first that is of the right version, and has all that is needed. */
export function findInstalled({ onPath, version, accepts }: InstalledProgram, dirs: OwnerDirs, env: Env) {
  return findOnPath(onPath, env).find((path) => {
    if (accepts && (isInaccessible(dirname(realpathSync(path))) || !accepts(path))) return false;
    return !version || version.pattern.test(versionOf(path, version.args ?? ["--version"], dirs, env));
  });
}

/** Every executable of these names, in their order. A name may be an absolute path. */
export function findOnPath(names: readonly string[], env: Env, endings = WINDOWS ? [".exe", ".com", ""] : [""]) {
  const listed = (env[pathName(env)] ?? "").split(delimiter).filter(isAbsolute);
  // Systems put many servers in sbin, which is not on an ordinary user's PATH.
  const folders = new Set([...listed, ...listed.map((folder) => folder.replace(/\/bin\/?$/, "/sbin"))]);
  return names
    .flatMap((name) => (isAbsolute(name) ? name : [...folders].map((folder) => join(folder, name))))
    .flatMap((path) => endings.map((ending) => path + ending))
    .filter(isExecutable);
}

/** The environment with these folders first on its PATH. */
export function withFolders<T extends Env>(env: T, folders: readonly string[] = []): T {
  const name = pathName(env);
  return folders.length === 0 ? env : { ...env, [name]: [...folders, env[name]].filter(Boolean).join(delimiter) };
}

/** Changes whenever the file does. */
export function stampOf(path: string): string {
  const { size, mtimeMs } = statSync(path);
  return `${path}:${size}:${Math.floor(mtimeMs)}`;
}

function pathName(env: Env): string {
  return "PATH" in env ? "PATH" : (Object.keys(env).find((name) => name.toUpperCase() === "PATH") ?? "PATH");
}

/** Remembered, because a warm start must not wait for a server to load. */
function versionOf(path: string, args: readonly string[], { home }: OwnerDirs, env: Env): string {
  const file = join(home, "program-versions-1", `${digest(stampOf(path))}.json`);
  const known = readJsonFile<{ text: string }>(file, 1);
  if (known) return known.text;
  const { stdout, stderr, error } = spawnSync(path, args, { env, input: "", timeout: 30_000, windowsHide: true });
  const text = `${stdout ?? ""}${stderr ?? ""}`.slice(0, 500);
  if (!error && text) writeJsonFile(file, 1, { text });
  return text;
}

export function isExecutable(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

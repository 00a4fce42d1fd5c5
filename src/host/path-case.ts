import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { attempt } from "./attempt.js";

/**
 * One spelling for a folder on a file system that ignores case, where `C:\app` and `C:\APP` must be one project. Data
 * is named after the spelling that made it, so one of the `known` folders comes before the disk's own spelling.
 */
export function normalizeCase(folder: string, known: () => readonly string[]): string {
  if (!ignoresCase(folder)) return folder;
  const start = (root: string) => folder.slice(0, root.length);
  const above = known().filter((root) => `${folder}${sep}`.toLowerCase().startsWith(`${root}${sep}`.toLowerCase()));
  const [root = ""] = above
    .filter((each) => isSameFolder(each, start(each)))
    // Where two spellings have data, each keeps its own.
    .sort((a, b) => b.length - a.length || Number(b === start(b)) - Number(a === start(a)));
  return root + spellingOnDisk(folder).slice(root.length);
}

function ignoresCase(folder: string): boolean {
  const name = basename(folder);
  const other = name === name.toUpperCase() ? name.toLowerCase() : name.toUpperCase();
  if (other === name) return dirname(folder) !== folder && ignoresCase(dirname(folder));
  return isSameFolder(folder, join(dirname(folder), other));
}

/** Changes only the case. `realpathSync.native` would also replace a mapped drive or a short name. */
function spellingOnDisk(folder: string): string {
  const [parent, name] = [dirname(folder), basename(folder)];
  if (parent === folder) return folder;
  const matches = attempt(() => readdirSync(parent))?.filter((each) => each.toLowerCase() === name.toLowerCase());
  return join(spellingOnDisk(parent), matches?.length === 1 ? matches[0]! : name);
}

function isSameFolder(one: string, other: string): boolean {
  const [first, second] = [one, other].map((path) => attempt(() => statSync(path, { bigint: true })));
  if (!first || !second || first.dev !== second.dev) return false;
  // Some network drives give no ids.
  return first.ino === 0n ? realpathSync.native(one) === realpathSync.native(other) : first.ino === second.ino;
}

import { readdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { readManifest } from "../config/manifest.js";
import { digest } from "../host/digest.js";
import { folderIdentity, isMissing } from "../host/folder-identity.js";
import { readJsonFile, writeJsonFile } from "../host/json-file.js";
import type { OwnerDirs } from "../host/owner-dirs.js";
import type { Project } from "../project/project.js";
import { dataFolderMode } from "./data-locations.js";
import { identify } from "./identity.js";
import type { DataUse, ProjectHistory } from "./model/data-history.js";
import { hasNamedVolume, isSameUse, usesSince } from "./plan/history.js";

const FORMAT = 1;
const MAX_USES = 200;
const MAX_FOLDERS = 5;
/** A warm start writes nothing unless the time of its last use is older than this. */
const PRECISION = 60_000;

export function readHistory({ dirs, root }: Pick<Project, "dirs" | "root">): ProjectHistory {
  return readJsonFile<ProjectHistory>(historyPath(dirs, root), FORMAT) ?? { root, declared: [], uses: [], adopted: [] };
}

/** The histories of all of this owner's projects. */
export function readHistories(dirs: OwnerDirs): ProjectHistory[] {
  const folder = historyFolder(dirs);
  try {
    const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
    return files.flatMap((name) => readJsonFile<ProjectHistory>(join(folder, name), FORMAT) ?? []);
  } catch {
    return [];
  }
}

/** The keys of the dev data that the project's services have now. */
export function declaredKeys(project: Project): string[] {
  const dev = { ...project, mode: "dev" } as const;
  return project.services.flatMap(({ declaration }) =>
    declaration.kind === "owned" ? identify(declaration, dev).key : [],
  );
}

/** Records that a service now runs on this data. Returns the previous history. */
export function recordUse(project: Project, given: Omit<DataUse, "at">): ProjectHistory {
  const history = recordMove(project);
  const use = { ...given, at: Date.now() };
  const last = history.uses.find((each) => isSameUse(each, use));
  const declared = declaredKeys(project);
  const isRecent = last && Math.abs(use.at - last.at) < PRECISION && usesSince(history, use, declared).length === 0;
  const isKnown = JSON.stringify([last, history.declared]) === JSON.stringify([{ ...use, at: last?.at }, declared]);
  if (isRecent && isKnown) return history;
  const uses = [...history.uses.filter((each) => each !== last), use].slice(-MAX_USES);
  const [parent, packageName] = [folderIdentity(dirname(project.root)), packageNameOf(project)];
  tryToWrite(project.dirs, { ...history, declared, uses, parent, packageName });
  return history;
}

/** Records that the services run on the same data again. */
export function refreshUses(project: Pick<Project, "dirs" | "root">, again: readonly DataUse[]): void {
  const history = readHistory(project);
  const at = Date.now();
  const due = history.uses.filter(
    (use) => Math.abs(at - use.at) >= PRECISION && again.some((each) => isSameUse(each, use)),
  );
  const uses = [...history.uses.filter((use) => !due.includes(use)), ...due.map((use) => ({ ...use, at }))];
  if (due.length > 0) tryToWrite(project.dirs, { ...history, uses });
}

/** A digest of all but the times and the order of the uses, which every start changes. */
export function historyShape({ uses, ...rest }: ProjectHistory): string {
  return digest(JSON.stringify([rest, uses.map((use) => JSON.stringify({ ...use, at: 0 })).sort()]));
}

export function packageNameOf({ root }: Project): string | undefined {
  const name = readManifest(root)?.fields.name;
  return typeof name === "string" ? name : undefined;
}

/** The paths that the project's folder had before it was moved or renamed. Changes nothing. */
export function earlierRoots(project: Project): string[] {
  return withMove(project).history.movedFrom ?? [];
}

/** Ties the history to the folder that is at the project's path now, and returns it. */
export function recordMove(project: Project): ProjectHistory {
  const { history, changed, before } = withMove(project);
  if (changed) tryToWrite(project.dirs, history);
  // Otherwise a move back to that path would go unnoticed.
  if (before && isMissing(before.root)) tryToWrite(project.dirs, { ...before, folder: undefined });
  return history;
}

/** Called after a key's data has moved with its folder. */
export function forgetUses(project: Pick<Project, "dirs" | "root">, key: string): void {
  const history = readHistory(project);
  const uses = history.uses.filter((use) => use.key !== key);
  if (uses.length === 0) forgetHistory(project.dirs, project.root);
  else tryToWrite(project.dirs, { ...history, uses });
}

/** Records whether the service has data of its own in place of a Compose file's or a Quarkus app's. */
export function recordAdoption(project: Project, name: string, isAdopted: boolean): void {
  const history = readHistory(project);
  const others = history.adopted.filter((each) => each !== name);
  writeHistory(project.dirs, { ...history, adopted: isAdopted ? [...others, name] : others });
}

export function forgetHistory(dirs: OwnerDirs, root: string): void {
  rmSync(historyPath(dirs, root), { force: true });
}

function withMove(project: Project): { history: ProjectHistory; changed?: boolean; before?: ProjectHistory } {
  const history = readHistory(project);
  const folder = folderIdentity(project.root);
  if (folder === undefined || folder === history.folder) return { history };
  const same = readHistories(project.dirs).filter((each) => each.folder === folder);
  // Another process may have recorded the move a moment ago.
  const own = same.find(({ root }) => root === project.root);
  if (own) return { history: own };
  const before = same.find(({ root }) => isMissing(root));
  const movedFrom = before && [before.root, ...(before.movedFrom ?? [])].filter((root) => root !== project.root);
  const adopted = before?.adopted ?? history.adopted;
  const earlierFolders = history.folder
    ? [history.folder, ...(history.earlierFolders ?? [])].slice(0, MAX_FOLDERS)
    : history.earlierFolders;
  // Compose names its volumes after the folder, so they stay behind. Our own data is moved, and recorded then.
  const uses = [...history.uses, ...(before?.uses.filter((use) => use.external && hasNamedVolume(use)) ?? [])];
  return { history: { ...history, folder, earlierFolders, movedFrom, adopted, uses }, changed: true, before };
}

/** A full or read-only disk must not fail a start. */
function tryToWrite(dirs: OwnerDirs, history: ProjectHistory): void {
  try {
    writeHistory(dirs, history);
  } catch {
    // The next start tries again.
  }
}

function writeHistory(dirs: OwnerDirs, history: ProjectHistory): void {
  writeJsonFile(historyPath(dirs, history.root), FORMAT, history, dataFolderMode());
}

export function historyFolder(dirs: OwnerDirs): string {
  return join(dirs.data, "projects");
}

function historyPath(dirs: OwnerDirs, root: string): string {
  return join(historyFolder(dirs), `${digest(root)}.json`);
}

import { type Dirent, existsSync, readdirSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve, sep } from "node:path";
import { noteQuestion } from "../host/questions.js";
import { valueAt } from "./layer.js";
import { dependenciesOf, type Manifest, readManifest, upwards } from "./manifest.js";
import { isFile } from "./small-file.js";
import { readYaml } from "./yaml-file.js";

/** The packages whose code runs when the user's command does. */
export interface Packages {
  /** The nearest package and, if it is the root of a workspace, every member. */
  apps: readonly Manifest[];
  /** Members of the workspace that the apps depend on, to any depth. */
  libraries: readonly Manifest[];
  /** Apps in subfolders, such as `api/`, that are no members of a workspace. */
  nested?: readonly Manifest[];
  workspace?: string;
}

interface Reader {
  home: string;
  show(path: string): string;
}

export async function findPackages(nearest: Manifest | undefined, reader: Reader): Promise<Packages> {
  if (!nearest) return { apps: [], libraries: [] };
  const workspace = await findWorkspace(nearest, reader);
  if (!workspace) return { apps: [nearest], libraries: [] };
  const members = (await expand(workspace.folder, workspace.patterns)).flatMap((folder) => readManifest(folder) ?? []);
  const others = members.filter(({ folder }) => folder !== nearest.folder);
  if (workspace.folder === nearest.folder) return { apps: [nearest, ...others], libraries: [] };
  if (others.length === members.length) return { apps: [nearest], libraries: [] };
  const byName = new Map(others.map((member) => [member.fields.name, member]));
  const reached = new Set([nearest]);
  for (const manifest of reached) {
    for (const name of dependenciesOf(manifest, { dev: manifest === nearest }).keys()) {
      if (byName.has(name)) reached.add(byName.get(name) as Manifest);
    }
  }
  return { apps: [nearest], libraries: [...reached].slice(1), workspace: workspace.folder };
}

/**
 * Returns a function that finds what is installed for code in `folder`, under any package manager's layout. `read` is
 * given each folder that may hold the package, and returns `undefined` if it does not.
 */
export function installedFrom<T>(
  folder: string,
  read: (candidate: string) => T | undefined,
): (name: string) => T | undefined {
  const pnp = process.versions.pnp && openPlugAndPlay(folder);
  const stores = upwards(folder)
    .map((above) => join(above, "node_modules"))
    .filter((store) => existsSync(store));
  return (name) => {
    for (const candidate of pnp ? pnp(name) : stores.map((store) => store + sep + name)) {
      const found = read(candidate);
      if (found !== undefined) return found;
    }
    return undefined;
  };
}

/** Yarn's Plug'n'Play has no node_modules, and answers through a module of its own. */
function openPlugAndPlay(folder: string): ((name: string) => string[]) | undefined {
  const issuer = folder + sep;
  const { findPnpApi } = createRequire(issuer)("node:module") as {
    findPnpApi?(path: string): { resolveToUnqualified(name: string, issuer: string): string | null } | null;
  };
  const api = findPnpApi?.(issuer);
  if (!api) return undefined;
  noteQuestion({ of: "unknown" });
  return (name) => {
    try {
      return [dirname(api.resolveToUnqualified(`${name}/package.json`, issuer) ?? "")];
    } catch {
      return [];
    }
  };
}

async function findWorkspace(nearest: Manifest, { home, show }: Reader) {
  for (const folder of upwards(nearest.folder)) {
    const pnpm = join(folder, "pnpm-workspace.yaml");
    const declared = isFile(pnpm)
      ? (await readYaml(pnpm, show(pnpm), home)).value
      : (folder === nearest.folder ? nearest : readManifest(folder))?.fields.workspaces;
    const patterns = valueAt(declared, ["packages"]) ?? declared;
    if (Array.isArray(patterns)) return { folder, patterns: patterns.map(String) };
  }
  return undefined;
}

/** Nearly every workspace says `folder` or `folder/*`, and those need no library. */
async function expand(root: string, patterns: readonly string[]): Promise<string[]> {
  const trimmed = patterns.map((pattern) => pattern.replace(/\/+$/, ""));
  if (trimmed.some((pattern) => /[*?!{[(]/.test(pattern.replace(/(^|\/)\*$/, "")))) {
    const { glob } = await import("tinyglobby");
    const manifests = trimmed.map((pattern) => (/^!.*\*\*$/.test(pattern) ? pattern : `${pattern}/package.json`));
    const files = await glob(manifests, { cwd: root, ignore: ["**/node_modules/**"], expandDirectories: false });
    return files.sort().map((file) => realpathSync(resolve(root, dirname(file))));
  }
  const folders = trimmed.flatMap((pattern) =>
    pattern.endsWith("*") ? listFolder(resolve(root, pattern.slice(0, -1))) : [resolve(root, pattern)],
  );
  return [...new Set(folders)];
}

/** The paths of a folder's entries in order, or none if it is no folder. */
export function listFolder(folder: string): string[] {
  return entriesOf(folder).map(({ name }) => join(folder, name));
}

/** The same, with the kind of each. */
export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((one, other) => (one.name < other.name ? -1 : 1));
  } catch {
    return [];
  }
}

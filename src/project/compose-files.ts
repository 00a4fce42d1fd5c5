import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import type { Project } from "./project.js";

/** In Compose's own order of preference. */
const USUAL = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];
const OVERRIDES = USUAL.map((name) => name.replace(".", ".override."));
const DEDICATED = USUAL.map((name) => name.replace(".", "-devservices."));

type Where = Pick<Project, "root" | "base" | "compose" | "env">;

export interface ComposeFiles {
  /** Absolute, in the order in which Compose merges them. */
  paths: string[];
  /** Written for us, so all of its services start. */
  dedicated: boolean;
}

export function hasComposeFile(project: Where): boolean {
  return findComposeFiles(project) !== undefined;
}

/** The files that the config names, or else the nearest ones between the project and the top of its repository. */
export function findComposeFiles(project: Where): ComposeFiles | undefined {
  const { compose, env, base } = project;
  if (compose === false) return undefined;
  if (compose !== true) return named(compose, base);
  for (const folder of searchedFolders(project)) {
    const dedicated = firstPresent(folder, DEDICATED);
    if (dedicated) return { paths: [dedicated], dedicated: true };
    if (env.COMPOSE_FILE) continue;
    const usual = firstPresent(folder, USUAL);
    const override = usual && firstPresent(folder, OVERRIDES);
    if (usual) return { paths: override ? [usual, override] : [usual], dedicated: false };
  }
  return named(env.COMPOSE_FILE?.split(env.COMPOSE_PATH_SEPARATOR || delimiter).filter(Boolean) ?? [], base);
}

/** Every path at which a new file would change what `findComposeFiles` gives. */
export function composeCandidates(project: Where): string[] {
  if (project.compose !== true) return findComposeFiles(project)?.paths ?? [];
  const names = [...DEDICATED, ...USUAL, ...OVERRIDES];
  return searchedFolders(project).flatMap((folder) => names.map((name) => join(folder, name)));
}

function named(files: readonly string[], base: string): ComposeFiles | undefined {
  if (files.length === 0) return undefined;
  const paths = files.map((file) => resolve(base, file));
  return { paths, dedicated: paths.every((path) => DEDICATED.some((name) => path === join(dirname(path), name))) };
}

/** Compose itself looks as far as the root of the disk, but a file outside the repository is someone else's stack. */
function searchedFolders({ root, env }: Where): string[] {
  const home = env.HOME ?? homedir();
  const folders = [root];
  let last = 0;
  for (let folder = root; !existsSync(join(folder, ".git"));) {
    const parent = dirname(folder);
    if (parent === folder || parent === home) return folders.slice(0, last + 1);
    folders.push((folder = parent));
    if (firstPresent(folder, ["package.json", "pnpm-workspace.yaml"])) last = folders.length - 1;
  }
  return folders;
}

function firstPresent(folder: string, names: readonly string[]): string | undefined {
  return names.map((name) => join(folder, name)).find((path) => existsSync(path));
}

import { dirname, join } from "node:path";
import { readManifest } from "../config/manifest.js";
import { readUserValues, type UserValues } from "../config/user-values.js";
import { findPackages } from "../config/workspace.js";
import { type Scan, scanProject } from "../detect/scan.js";
import { scopeOf } from "../detect/scope.js";
import { expand } from "../detect/values.js";
import { DevServicesError } from "../errors.js";
import type { AnyExtension } from "../extensions/extension.js";
import { findExtensions } from "../extensions/find.js";
import type { Registry } from "../extensions/registry.js";
import type { Env } from "../host/env.js";
import { findOwnerDirs, type OwnerDirs } from "../host/owner-dirs.js";
import type { Mode } from "../services/startable.js";
import { type ComposeHint, readComposeHints } from "./compose-hints.js";
import { detect, type Detected } from "./detect.js";
import type { LoadOptions } from "./project.js";
import { readSources, type Sources } from "./sources.js";
import { findProjectPaths, type ProjectPaths } from "./paths.js";
import { hasStoredData } from "./stored-data.js";

/** What a project's files and environment say. No service's settings have been checked yet. */
export interface ProjectInputs {
  env: Env;
  mode: Mode;
  /** The mode, then each profile that was asked for. */
  profiles: readonly string[];
  dirs: OwnerDirs;
  paths: ProjectPaths;
  sources: Sources;
  registry: Registry;
  /** Absent where nothing is detected: with no package, or with services that the caller gave. */
  scan?: Scan;
  detected: Detected;
  /** The services of its Compose file. */
  compose: readonly ComposeHint[];
  userValues: UserValues;
  /** Absolute paths, present or not, that it was read from. */
  files: readonly string[];
}

/** Without `runCode`, no config in code and no outside extension is loaded. */
export async function readProjectInputs(options: LoadOptions, { runCode = true } = {}): Promise<ProjectInputs> {
  const env = options.env ?? process.env;
  const mode = modeOf(options, env);
  const asked = [options.profile ?? env.DEVSERVICES_PROFILE ?? []].flat().flatMap((names) => names.split(/\s*,\s*/));
  const profiles = [...new Set([mode, ...asked.filter(Boolean)])];
  const dirs = findOwnerDirs(env);
  const { home } = dirs;
  const paths = findProjectPaths(options.cwd ?? process.cwd(), dirs);
  const { cwd, root, packageFolder, show } = paths;
  const sources = await readSources(options, { paths, profiles, env, home, runCode });

  const nearest = packageFolder && !options.services ? readManifest(packageFolder, show) : undefined;
  const packages = await findPackages(nearest, { home, show });
  const { apps, libraries, workspace = root } = packages;
  const { registry, files } = await findExtensions({
    apps: runCode ? apps : [],
    layers: runCode ? sources.layers : [],
    given: options.extensions ?? [],
    base: sources.base,
    home,
  });
  const scope = options.services || !runCode ? undefined : scopeOf(packages, root);
  const scan = scope && (await scanProject(scope, home));
  const inTop = (path: string) => join(scan?.top ?? root, path);
  const nested = (scan?.nested ?? []).flatMap((folder) => readManifest(inTop(folder)) ?? []);
  const schemas = (scan?.facts.prisma ?? []).map(({ file }) => inTop(file));
  const folders = [cwd, ...[...apps, ...nested].map(({ folder }) => folder), root, workspace, ...schemas.map(dirname)];
  const userValues = await readUserValues(folders, { env, mode, show });
  const search = { root, base: sources.base, compose: sources.top.compose ?? true, env };
  const hints = options.services || !runCode ? undefined : await readComposeHints(search, home);
  const compose = hints?.services ?? [];
  const find = (name: string) => userValues.find(name)?.value;
  const detected = detect({
    packages: { ...packages, nested },
    registry,
    scan,
    isTest: mode === "test",
    find: (name) => find(name) && expand(find(name) as string, find),
    hasData: (name) => hasStoredData(dirs, root, name),
    isPublished: (port) => compose.some(({ ports }) => ports.some(({ published }) => published === port)),
    show,
  });
  const read = [
    ...(options.services ? [] : paths.candidates),
    ...sources.files,
    ...[...apps, ...libraries, ...nested].map(({ path }) => path),
    ...userValues.files,
    ...schemas,
    ...(scan?.facts.examples ?? []).map(inTop),
    ...(hints?.inputs ?? []),
    ...files,
  ];
  return { env, mode, profiles, dirs, paths, sources, registry, scan, detected, compose, userValues, files: read };
}

/** The project's own extensions. A wrong setting of a service does not stop this, so the docs can help with it. */
export async function outsideExtensions(options: LoadOptions): Promise<AnyExtension[]> {
  return (await readProjectInputs(options)).registry.outside;
}

export function modeOf({ mode }: LoadOptions, env: Env): Mode {
  if (mode === "dev" || mode === "test") return mode;
  if (mode === undefined) return env.NODE_ENV === "test" ? "test" : "dev";
  throw new DevServicesError("BAD_OPTION", `The mode is ${JSON.stringify(mode)}, but must be dev or test`, {
    remedy: "For other sets of settings, use a profile.",
  });
}

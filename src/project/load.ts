import { dirname } from "node:path";
import { hasComposeFile } from "../compose/files.js";
import { readManifest } from "../config/manifest.js";
import { readUserValues } from "../config/user-values.js";
import { findPackages } from "../config/workspace.js";
import { DevServicesError } from "../errors.js";
import { isActive, type Link } from "../extensions/chain.js";
import type { AnyExtension } from "../extensions/extension.js";
import { findExtensions } from "../extensions/find.js";
import type { Consumed, Item } from "../extensions/steps.js";
import { parseDuration } from "../host/duration.js";
import { type Env, findPlaces } from "../host/places.js";
import type { Mode } from "../services/startable.js";
import { Assembly } from "./assembly.js";
import { checkDurations, checkProfiles, checkReferences, checkVariables } from "./checks.js";
import { detect } from "./detect.js";
import { pathsOf, toEntry } from "./entry.js";
import type { Project, ProjectOptions } from "./project.js";
import { selectServices } from "./select.js";
import { ServiceLayers } from "./service-layers.js";
import type { SettingRow } from "./setting-rows.js";
import { readSources } from "./sources.js";
import { settleClaims } from "./variables.js";
import { findWhereabouts } from "./whereabouts.js";

export interface LoadOptions extends ProjectOptions {
  /** Used beside those that are found and configured. */
  extensions?: readonly AnyExtension[];
}

export interface ExtensionRow {
  name: string;
  description?: string;
  /** `built-in`, or the package or file that it came from. */
  source: string;
  /** `active` says whether the step's conditions hold. */
  steps: { name: string; consumes: string[]; produces: string[]; active: boolean }[];
}

/** A project, with what the command line and the Dev UI show of it. */
export interface LoadedProject extends Project {
  /** The mode, then each profile that was asked for. */
  profiles: readonly string[];
  /** The file that was read, if any. */
  configFile?: string;
  console: { ui: boolean; port?: number; mcp: { http: boolean; allowChanges: boolean; showSecrets: boolean } };
  /** Runs the build steps that the item needs. */
  collect<I extends Item>(item: I): Promise<Consumed<I>>;
  /** Those in use. */
  extensions(): ExtensionRow[];
  /** Every setting that has a value. Secrets are not masked. */
  settings(): Promise<SettingRow[]>;
  /** The outside extensions themselves. */
  outside: readonly AnyExtension[];
}

/** Reads a project from its files and environment. Starts nothing. `adjust` is for tests of extensions. */
export async function loadProject(
  options: LoadOptions = {},
  adjust?: (links: readonly Link[]) => readonly Link[],
): Promise<LoadedProject> {
  const env = options.env ?? process.env;
  const disabled = disabledBy(env, options);
  if (!disabled) return read(options, env, { adjust });
  // The command must run as it is: none of the project's code is loaded, and a broken config stops nothing.
  return read(options, env, { disabled }).catch(() =>
    read({ cwd: options.cwd, services: [] }, { ...env, ...blanked(env) }, { disabled }),
  );
}

function disabledBy(env: Env, { set }: LoadOptions): string | undefined {
  if (env.NODE_ENV === "production") return "NODE_ENV is production";
  const isOff = /^(false|0|no|off)$/i.test(env.DEVSERVICES_ENABLED?.trim() ?? "") && set?.enabled === undefined;
  return isOff ? `DEVSERVICES_ENABLED is ${env.DEVSERVICES_ENABLED}` : undefined;
}

async function read(
  options: LoadOptions,
  env: Env,
  { disabled, adjust }: { disabled?: string; adjust?: (links: readonly Link[]) => readonly Link[] },
): Promise<LoadedProject> {
  const mode = modeOf(options, env);
  const asked = [options.profile ?? env.DEVSERVICES_PROFILE ?? []].flat().flatMap((names) => names.split(/\s*,\s*/));
  const profiles = [...new Set([mode, ...asked.filter(Boolean)])];
  const places = findPlaces(env);
  const { home } = places;
  const whereabouts = findWhereabouts(options.cwd ?? process.cwd());
  const { cwd, root, packageFolder, show } = whereabouts;
  const sources = await readSources(options, { whereabouts, profiles, env, home, runCode: !disabled });
  const { top, base } = sources;
  const explicit = options.services !== undefined;

  const nearest = packageFolder && !explicit ? readManifest(packageFolder, show) : undefined;
  const packages = await findPackages(nearest, { home, show });
  const search = disabled ? { apps: [], layers: [] } : { apps: packages.apps, layers: sources.layers };
  const { registry, files } = await findExtensions({ ...search, given: options.extensions ?? [], base, home });
  const detected = detect(packages, registry, show);
  const manifests = [...packages.apps, ...packages.libraries];
  const prismaFolders = [...detected.signs.values()].flatMap(({ prisma }) => (prisma ? dirname(prisma.file) : []));
  const folders = [
    cwd,
    ...packages.apps.map(({ folder }) => folder),
    root,
    packages.workspace ?? root,
    ...prismaFolders,
  ];
  const userValues = await readUserValues(folders, { env, mode, show });

  const warnings: string[] = [];
  const layers = new ServiceLayers(sources, { setOnly: explicit });
  const given = [options.services ?? []].flat();
  const wanted = (await selectServices(layers, detected.signs, registry)).filter(
    ({ name }) => !given.some((service) => service?.name === name),
  );
  const context = { mode, profiles, root, base, show, warnings, layers, userValues, explicit };
  const assembly = new Assembly({ ...context, registry, wanted, given, adjust });
  checkProfiles(profiles, sources.definedProfiles, assembly.links);
  const parts = await assembly.parts();
  const claims = settleClaims(parts, context);

  const { ui = true, mcp = false } = top;
  const compose = top.compose ?? !explicit;
  const off = disabled ?? (top.enabled === false ? "enabled is false" : undefined);
  const open =
    parts.some(({ configured }) => configured.references.length > 0 || configured.common.dependsOn) &&
    hasComposeFile({ root, base, compose, env });
  for (const { part, skip } of claims) {
    if (part.configured.missing && !skip && !off) throw part.configured.missing;
    if (!skip?.forbidden) checkReferences(part, parts, registry.names, open);
    checkDurations(part.configured.common, part.configured.scope, warnings);
  }
  checkDurations(top, { prefix: [], layers: sources.layers }, warnings);
  if (!explicit)
    checkVariables(
      sources.env,
      parts.map(({ declaration }) => declaration.name),
      warnings,
    );

  const paths = parts.flatMap(({ configured }) =>
    pathsOf(configured, configured, base).filter(({ setting }) => setting[0] !== "mounts" && setting[0] !== "build"),
  );
  const isCi = !/^(|false|0)$/i.test(env.CI ?? "");
  const project: LoadedProject = {
    root,
    base,
    mode,
    profiles,
    env,
    places,
    disabled: off,
    engine: top.engine ?? "auto",
    keep: parseDuration(top.keep ?? (isCi ? 0 : "10m"), "keep"),
    timeout: top.timeout === undefined ? undefined : parseDuration(top.timeout, "timeout"),
    registry: top.registry,
    compose,
    services: claims.map((claim) => ({
      ...toEntry(claim.part, { ...context, parts, pull: top.pull }),
      skip: off ? { reason: off, forbidden: true } : claim.skip,
      exports: claim.exports(userValues),
    })),
    sources: [
      ...new Set([
        ...(explicit ? [] : whereabouts.candidates),
        ...sources.files,
        ...manifests.map(({ path }) => path),
        ...userValues.files,
        ...detected.files,
        ...files,
        ...paths.map(({ path }) => path),
      ]),
    ],
    warnings: off ? [] : warnings,
    suggestions: detected.suggestions.filter(
      ({ feature }) => !wanted.some(({ extension }) => extension.name === feature),
    ),
    userValue: userValues.find,
    configFile: sources.files[0],
    console: {
      ui: ui !== false,
      port: typeof ui === "object" ? ui.port : undefined,
      mcp: { http: mcp === true, allowChanges: false, showSecrets: false, ...(typeof mcp === "object" && mcp) },
    },
    collect: (item) => assembly.chain.collect(item),
    extensions: () =>
      registry.loaded.map(({ extension: { name, description }, source }) => ({
        name,
        description,
        source,
        steps: assembly.links
          .filter(({ extension }) => extension === name)
          .map(({ step }) => ({
            name: step.name,
            consumes: Object.values(step.consumes ?? {}).map((item) => item.name),
            produces: Object.values(step.produces).map((item) => item.name),
            active: isActive(step, { mode, profiles, root }),
          })),
      })),
    settings: async () => (await import("./setting-rows.js")).settingRows(sources, parts, project),
    outside: registry.loaded.flatMap(({ extension }) => (registry.isOutside(extension.name) ? extension : [])),
  };
  return project;
}

function modeOf({ mode }: LoadOptions, env: Env): Mode {
  if (mode === "dev" || mode === "test") return mode;
  if (mode === undefined) return env.NODE_ENV === "test" ? "test" : "dev";
  throw new DevServicesError("BAD_OPTION", `The mode is ${JSON.stringify(mode)}, but must be dev or test`, {
    remedy: "For other sets of settings, use a profile.",
  });
}

function blanked(env: Env): Env {
  return Object.fromEntries(
    Object.keys(env).flatMap((name) => (name.startsWith("DEVSERVICES_") ? [[name, undefined]] : [])),
  );
}

import { resolve } from "node:path";
import { hasComposeFile } from "./compose-files.js";
import { settingOf } from "../config/layer.js";
import { ENV_PREFIX } from "../config/overrides.js";
import type { TopLevelSettings } from "../config/top-schema.js";
import { isDevServicesError } from "../errors.js";
import type { ChainStep } from "../extensions/build-chain.js";
import type { Consumed, Item } from "../extensions/steps.js";
import { parseDuration } from "../host/duration.js";
import type { Env } from "../host/env.js";
import { findOwnerDirs } from "../host/owner-dirs.js";
import { ServiceCollector, type ServiceDraft } from "./service-collector.js";
import { checkDurations, checkProfiles, checkReferences, checkVariables } from "./checks.js";
import { detectionFor } from "./service-detection.js";
import { warnOfPlainServers } from "./plain-servers.js";
import { applyMigrations } from "./migrations.js";
import { pathsOf, toProjectService } from "./project-service.js";
import { type ExtensionRow, extensionRows } from "./extension-rows.js";
import type { LoadOptions, Project, SettingRow } from "./project.js";
import { selectServices } from "./select.js";
import { ServiceLayers } from "./service-layers.js";
import { readProjectInputs } from "./inputs.js";
import { assignVariables } from "./variables.js";
import { ValueOwners } from "./value-owners.js";

export type { LoadOptions };

/** A project, with what the command line and the Dev UI show of it. */
export interface LoadedProject extends Project {
  /** The mode, then each profile that was asked for. */
  profiles: readonly string[];
  /** The config's profiles that do not apply. */
  otherProfiles: readonly string[];
  /** What detection skipped. */
  notes: readonly string[];
  /** The file that was read, if any. */
  configFile?: string;
  console: { ui: boolean; port?: number; mcp: { http: boolean; allowChanges: boolean; showSecrets: boolean } };
  /** Runs the build steps that the item needs. */
  collect<I extends Item>(item: I): Promise<Consumed<I>>;
  /** Those in use. */
  extensions(): ExtensionRow[];
  /** Every setting that has a value. Secrets are not masked. */
  settings(): Promise<SettingRow[]>;
}

/** Lets a test of an extension add and replace build steps. */
type AdjustSteps = (chainSteps: readonly ChainStep[]) => readonly ChainStep[];

/** Reads a project from its files and environment. Starts nothing. */
export async function loadProject(options: LoadOptions = {}, adjust?: AdjustSteps): Promise<LoadedProject> {
  const env = options.env ?? process.env;
  const disabled = disabledBy(env, options);
  if (!disabled) {
    return read(options, { adjust }).catch(async (error: unknown) => {
      throw isDevServicesError(error) && settingOf(error) ? await withOtherMistakes(error, options, adjust) : error;
    });
  }
  try {
    return await read(options, { disabled });
  } catch {
    // When devservices is disabled the command must still run, so a broken config is ignored.
    const plain = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith(ENV_PREFIX)));
    const empty = await read({ cwd: options.cwd, env: plain, services: [] }, { disabled });
    return { ...empty, env, dirs: findOwnerDirs(env) };
  }
}

async function withOtherMistakes(error: unknown, options: LoadOptions, adjust?: AdjustSteps): Promise<unknown> {
  const mistakes = await import("./all-mistakes.js");
  return mistakes.withOtherMistakes(error, (amendments, profiles) => {
    const mode = (["dev", "test"] as const).find((name) => name === profiles?.at(-1)) ?? options.mode;
    return read({ ...options, mode, profile: profiles ?? options.profile, amendments }, { adjust });
  });
}

function disabledBy(env: Env, { set }: LoadOptions): string | undefined {
  if (env.NODE_ENV === "production") return "NODE_ENV is production";
  const isOff = /^(false|0|no|off)$/i.test(env.DEVSERVICES_ENABLED?.trim() ?? "") && set?.enabled === undefined;
  return isOff ? `DEVSERVICES_ENABLED is ${env.DEVSERVICES_ENABLED}` : undefined;
}

async function read(options: LoadOptions, how: { disabled?: string; adjust?: AdjustSteps }): Promise<LoadedProject> {
  const inputs = await readProjectInputs(options, { runCode: !how.disabled });
  const { env, mode, profiles, dirs, sources, registry, detected, userValues } = inputs;
  const { root, show } = inputs.paths;
  const { top, base } = sources;
  const explicit = options.services !== undefined;
  const disabled = how.disabled ?? (top.enabled === false ? "enabled is false" : undefined);
  const compose = top.compose ?? !explicit;

  const warnings: string[] = [];
  const given = [options.services ?? []].flat();
  const layers = new ServiceLayers(sources, { setOnly: explicit });
  const selected = await selectServices(layers, detected.evidence, registry);
  const selections = selected.filter(({ name }) => !given.some((service) => service?.name === name));
  const context = { mode, profiles, root, base, show, warnings, layers, userValues, explicit };
  const collector = new ServiceCollector({ ...context, registry, selections, given, adjust: how.adjust });
  checkProfiles(profiles, sources.definedProfiles, collector.chainSteps);
  const drafts = await collector.drafts();
  const facts = inputs.scan?.facts;
  const detectionContext = { ...context, detected, facts, compose: inputs.compose };
  const owners = new ValueOwners({
    ...detectionContext,
    exampleValues: facts?.exampleValues ?? {},
    home: dirs.home,
    env,
  });
  const variableWarnings: string[] = [];
  const services = await assignVariables(drafts, { ...detectionContext, owners, warnings: variableWarnings });
  const detections = await Promise.all(
    services.map((service) => detectionFor(service, { ...detectionContext, owners })),
  );
  warnOfPlainServers(services, registry.names, variableWarnings);
  const active = services.flatMap(({ draft, skip }) => (skip || disabled ? [] : draft));
  await applyMigrations(active, explicit ? undefined : inputs.scan, context);

  for (const { draft, skip } of disabled ? [] : services) {
    if (draft.configured.missing && !skip) throw draft.configured.missing;
    if (!skip?.forbidden)
      checkReferences(draft, drafts, registry.names, () => hasComposeFile({ root, base, compose, env }));
    checkDurations(draft.configured.common, draft.configured.scope, warnings);
  }
  checkDurations(top, { prefix: [], layers: sources.layers }, warnings);
  if (!explicit && !disabled) checkVariables(sources.env, drafts, warnings);

  const isCi = !/^(|false|0)$/i.test(env.CI ?? "");
  const project: LoadedProject = {
    root,
    base,
    mode,
    profiles,
    otherProfiles: sources.definedProfiles.filter((name) => !profiles.includes(name)),
    env,
    dirs,
    options,
    disabled,
    engine: top.engine ?? "auto",
    kubernetes: top.kubernetes,
    keep: parseDuration(top.keep ?? (isCi ? 0 : "10m"), "keep"),
    timeout: top.timeout === undefined ? undefined : parseDuration(top.timeout, "timeout"),
    registry: top.registry,
    compose,
    services: services.map((service, index) => ({
      ...toProjectService(service.draft, { ...context, drafts, pull: top.pull }),
      skip: disabled ? { reason: disabled, forbidden: true } : service.skip,
      detection: detections[index],
      ...service.accessors(userValues),
    })),
    sources: [...new Set([...inputs.files, ...drafts.flatMap((draft) => watched(draft, base))])],
    warnings: disabled ? [] : [...warnings, ...variableWarnings],
    variableWarnings,
    suggestions: detected.suggestions.filter(
      ({ feature }) => !selections.some(({ extension }) => extension.name === feature),
    ),
    userValue: userValues.find,
    devValues: userValues.devValues,
    notes: inputs.scan?.notes ?? [],
    configFile: sources.files[0],
    console: consoleSettings(top),
    withOtherMistakes: (error) => withOtherMistakes(error, options, how.adjust),
    collect: (item) => collector.chain.collect(item),
    extensions: () => extensionRows(registry, collector.chainSteps, { mode, profiles, root }),
    settings: async () => (await import("./setting-rows.js")).settingRows(sources, drafts, project),
  };
  if (options.amendments) await (await import("./check-ahead.js")).checkAhead(project, drafts);
  return project;
}

/** A mount is live already, and a build's context may be the whole project, so only its Dockerfile counts. */
function watched({ configured }: ServiceDraft, base: string): string[] {
  const { build } = configured.common;
  const dockerfile = (typeof build === "object" && build.dockerfile) || "Dockerfile";
  return pathsOf(configured, configured, base)
    .filter(({ setting }) => setting[0] !== "mounts")
    .map(({ path, setting }) => (setting[0] === "build" ? resolve(path, dockerfile) : path));
}

function consoleSettings({ ui = true, mcp = false }: TopLevelSettings): LoadedProject["console"] {
  return {
    ui: ui !== false,
    port: typeof ui === "object" ? ui.port : undefined,
    mcp: { http: mcp === true, allowChanges: false, showSecrets: false, ...(typeof mcp === "object" && mcp) },
  };
}

import { dirname, resolve } from "node:path";
import { presetCalled, topLevelAdvice } from "../config/advice.js";
import { type ConfigFile, isCode, readConfigFile } from "../config/config-file.js";
import {
  type Amendment,
  badSetting,
  isMap,
  keyPath,
  type Layer,
  merge,
  type Path,
  type Values,
  withAmendments,
  within,
} from "../config/layer.js";
import { EnvSettings, setLayers } from "../config/overrides.js";
import { isFile } from "../config/small-file.js";
import { unknownKey } from "../config/spelling.js";
import { type TopLevelSettings, TOP_KEYS, TOP_SETTINGS, topSchema } from "../config/top-schema.js";
import { validate } from "../config/validate.js";
import { DevServicesError } from "../errors.js";
import { readCatalog } from "../extensions/catalog.js";
import type { Env } from "../host/env.js";
import type { ProjectOptions } from "./project.js";
import type { ProjectPaths } from "./paths.js";

/** Everything that gives settings, in the order in which later ones win: `config`, `env`, `set`. */
export interface Sources {
  /** The file, then each active profile. */
  config: readonly Layer[];
  env: EnvSettings;
  set: readonly Layer[];
  /** All three, for the top level. */
  layers: readonly Layer[];
  top: TopLevelSettings;
  /** The profiles that the file has, active or not. */
  definedProfiles: readonly string[];
  base: string;
  /** The config file, if there is one, and what it imports. */
  files: readonly string[];
}

interface SourcesContext {
  paths: ProjectPaths;
  profiles: readonly string[];
  env: Env;
  home: string;
  runCode: boolean;
}

export async function readSources(options: ProjectOptions, reading: SourcesContext): Promise<Sources> {
  const { paths, profiles, home, runCode } = reading;
  const path = chooseFile(options, paths);
  const file = path && (runCode || !isCode(path)) ? await readConfigFile(path, paths.show(path), home) : undefined;
  if (file) checkRepeats(file, options.amendments);
  if (file && options.amendments) {
    const { amend } = await import("../config/amend.js");
    const prefixes = [[], ...profiles.map((name) => ["profiles", name])];
    for (const amendment of options.amendments) file.layer = amend(file.layer, amendment, prefixes);
  }
  const defined = file ? profilesOf(file.layer) : new Map<string, Layer>();
  const config = file ? [file.layer, ...profiles.flatMap((name) => defined.get(name) ?? [])] : [];
  const env = new EnvSettings(reading.env);
  const set = setLayers(options.set ?? {}, TOP_KEYS);
  if (options.engine) set.push({ values: { engine: options.engine }, where: () => "--engine" });
  for (const layer of set) checkKeys(layer, []);
  const layers = [...config, ...env.take([], [...TOP_SETTINGS, "extensions"], ["ui", "mcp", "kubernetes"]), ...set];
  const own = layers.map((layer) => ({ ...layer, values: topValues(layer.values) }));
  return {
    config,
    env,
    set,
    layers,
    top: await validate(topSchema, merge(own), { prefix: [], layers: own }),
    definedProfiles: [...defined.keys()],
    base: path ? dirname(path) : options.services ? paths.cwd : paths.root,
    files: file?.files ?? [],
  };
}

function chooseFile({ config, services }: ProjectOptions, { cwd, configs, show }: ProjectPaths): string | undefined {
  if (config !== undefined) {
    if (isFile(resolve(cwd, config))) return resolve(cwd, config);
    throw new DevServicesError("BAD_CONFIG", `The config ${config} does not exist, or is not a file`, {
      remedy: "Check the path. It is relative to the working directory.",
    });
  }
  if (services) return undefined;
  if (configs.length <= 1) return configs[0];
  throw new DevServicesError("BAD_CONFIG", `There is more than one config: ${configs.map(show).join(" and ")}`, {
    remedy: "Keep one of them, or choose with --config.",
  });
}

function checkRepeats({ layer, repeated = [] }: ConfigFile, amendments: readonly Amendment[] = []): void {
  const known = amendments.filter(({ mayRepeat }) => mayRepeat).map(({ path }) => keyPath(path));
  const path = repeated.find((each) => !known.includes(keyPath(each)));
  if (!path) return;
  const error = badSetting({ prefix: [], layers: [layer] }, path, "is given twice", "Remove one, or join the two.");
  throw withAmendments(error, [{ path, mayRepeat: true }]);
}

function profilesOf(file: Layer): Map<string, Layer> {
  checkKeys(file, []);
  const profiles = file.values.profiles ?? {};
  const refuse = (path: Path) =>
    badSetting({ prefix: [], layers: [file] }, path, "must be a map", "Write: profiles: { test: { services: {} } }");
  if (!isMap(profiles)) throw refuse(["profiles"]);
  const layers = new Map<string, Layer>();
  for (const [name, values] of Object.entries(profiles)) {
    if (!isMap(values ?? {})) throw refuse(["profiles", name]);
    const layer = within(file, ["profiles", name]);
    checkKeys(layer, ["profiles", name]);
    layers.set(name, layer);
  }
  return layers;
}

/** Keys that begin with `x-` are free, as a home for YAML anchors. */
function checkKeys(layer: Layer, prefix: Path): void {
  const known = prefix.length > 0 ? TOP_KEYS.filter((key) => key !== "profiles") : TOP_KEYS;
  const wrong = Object.keys(layer.values).find((key) => !known.includes(key) && !/^(x-|\$schema$)/.test(key));
  if (wrong === undefined) return;
  const preset = readCatalog().find(({ name }) => name === (presetCalled(wrong) ?? wrong));
  throw unknownKey({ prefix, layers: [layer] }, [wrong], known, topLevelAdvice(wrong, layer.values, preset));
}

function topValues(values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([key]) => TOP_SETTINGS.includes(key)));
}

import { basename, join } from "node:path";
import { DevServicesError, isDevServicesError, messageOf } from "../errors.js";
import { escapeRegExp } from "../host/escape-regexp.js";
import { isMap, type Layer, type Path, type Values } from "./layer.js";
import { type Manifest, readManifest } from "./manifest.js";
import { isFile, lineAt, readSmallFile } from "./small-file.js";
import { readYaml } from "./yaml-file.js";

export const CONFIG_NAMES = [
  "devservices.yaml",
  "devservices.yml",
  ...["ts", "mts", "cts", "js", "mjs", "cjs"].map((ending) => `devservices.config.${ending}`),
];

export interface ConfigFile {
  layer: Layer;
  /** The file, and those that it imports. */
  files: readonly string[];
  /** Keys that are given twice. */
  repeated?: readonly Path[];
}

/** The folder's config files. More than one is an error, which is thrown only when they are read. */
export function configFilesIn(folder: string): string[] {
  const files = CONFIG_NAMES.map((name) => join(folder, name)).filter(isFile);
  const manifest = readManifest(folder);
  return manifest && configOf(manifest) !== undefined ? [...files, manifest.path] : files;
}

export function isCode(path: string): boolean {
  return /\.[cm]?[jt]s$/.test(path);
}

export async function readConfigFile(path: string, shown: string, home: string): Promise<ConfigFile> {
  const written = (keys: Path) => keys;
  if (basename(path) === "package.json") {
    const manifest = readManifest(join(path, ".."), () => shown) as Manifest;
    const where = (keys: Path) => `${shown}:${findLine(manifest.text, ['devservices"\\s*:\\s*\\{'], keys)}`;
    return { layer: { values: asMap(configOf(manifest), shown), where, written }, files: [path] };
  }
  if (isCode(path)) {
    const text = readSmallFile(path, shown);
    const { value, files } = await evaluate(path, shown, home);
    const where = (keys: Path) => `${shown}:${findLine(text, [], keys)}`;
    return { layer: { values: asMap(value, shown), where, written }, files };
  }
  const { value, lines, spellings, repeated } = await readYaml(path, shown, home);
  const lineOf = (keys: Path): number => lines[JSON.stringify(keys)] ?? (keys.length ? lineOf(keys.slice(0, -1)) : 1);
  const layer: Layer = {
    values: asMap(value, shown),
    where: (keys) => `${shown}:${lineOf(keys)}`,
    written,
    spelling: (keys) => spellings[JSON.stringify(keys)],
  };
  return { layer, files: [path], repeated };
}

/** In an extension's own package, the `devservices` key declares that extension and is not config. */
function configOf({ fields: { devservices } }: Manifest): unknown {
  if (!isMap(devservices) || !("extension" in devservices)) return devservices;
  const { extension, ...config } = devservices;
  return Object.keys(config).length > 0 ? config : undefined;
}

async function evaluate(path: string, shown: string, home: string) {
  try {
    const { value, files } = await (await import("./code-file.js")).importProjectFile(path, home);
    return { value: await (typeof value === "function" ? value() : value), files };
  } catch (cause) {
    const trace = `${messageOf(cause)}\n${(cause as Error | undefined)?.stack}`;
    const line = new RegExp(`${escapeRegExp(basename(path))}(?:\\?load=\\d+)?:(\\d+)`).exec(trace)?.[1];
    const problem = messageOf(cause).split("\n")[0]?.trim();
    throw new DevServicesError("BAD_CONFIG", `${shown}${line ? `:${line}` : ""} could not be loaded: ${problem}`, {
      remedy: (isDevServicesError(cause) && cause.remedy) || "Fix the file, and run again.",
      cause,
    });
  }
}

function asMap(value: unknown, shown: string): Values {
  if (isMap(value ?? {})) return { ...(value as Values) };
  throw new DevServicesError("BAD_CONFIG", `${shown}:1: the config must be a map of settings`, {
    remedy: isCode(shown) ? "Write export default defineConfig({ services: { … } })." : "Begin with the key services.",
  });
}

/** Code and JSON have no source positions, so each key of the path is searched for after the previous key. */
function findLine(text: string, lead: readonly string[], keys: Path): number {
  const patterns = keys
    .filter((key) => typeof key === "string")
    .map((key) => `(?<![\\w-])${escapeRegExp(key)}["']?\\s*:`);
  let offset = 0;
  for (const pattern of [...lead, ...patterns]) offset += Math.max(0, text.slice(offset).search(new RegExp(pattern)));
  return lineAt(text, offset);
}

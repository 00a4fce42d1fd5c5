import { DevServicesError } from "../errors.js";

export type Path = readonly (string | number)[];
export type Values = Record<string, unknown>;

/** Settings from one source. Of several layers, the later wins. */
export interface Layer {
  values: Values;
  /** Where that key was given, such as `devservices.yaml:4`. */
  where(path: Path): string;
  /** The whole path that the file has for that key, such as one under `profiles`. */
  written?(path: Path): Path | undefined;
  /** The text that a value was read from, so that `007` can still become a password. */
  spelling?(path: Path): string | undefined;
  /** Its values come from a flag or variable, where commas separate a list's entries. */
  typed?: boolean;
  /** An extension gave it, not the user. */
  fromExtension?: boolean;
}

export function isMap(value: unknown): value is Values {
  if (typeof value !== "object" || value === null) return false;
  // Not compared with Object.prototype, which differs inside a test runner's sandbox.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce<unknown>(
    (value, key) =>
      typeof value === "object" && value && Object.hasOwn(value, key) ? (value as Values)[key] : undefined,
    root,
  );
}

/** A map that has only `value`, at `path`. */
export function nest(path: Path, value: unknown): Values {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value) as Values;
}

/** The part of a layer under `prefix`. */
export function within(layer: Layer, prefix: Path, values = valueAt(layer.values, prefix)): Layer {
  return {
    ...layer,
    values: isMap(values) ? values : {},
    where: (path) => layer.where([...prefix, ...path]),
    written: (path) => layer.written?.([...prefix, ...path]),
    spelling: (path) => layer.spelling?.([...prefix, ...path]),
  };
}

/** Maps are merged key by key, `null` removes what an earlier layer gave, and all else replaces it. */
export function merge(layers: readonly Layer[]): Values {
  return layers.reduce<Values>((merged, layer) => overlay(merged, layer.values), {});
}

function overlay(under: Values, over: Values): Values {
  const merged = new Map(Object.entries(under));
  for (const [key, value] of Object.entries(over)) {
    const earlier = merged.get(key);
    if (value === null) merged.delete(key);
    else if (value !== undefined) merged.set(key, isMap(value) ? overlay(isMap(earlier) ? earlier : {}, value) : value);
  }
  return Object.fromEntries(merged);
}

/** The layer that gave the value at `path`, or else the nearest map around it. */
export function layerOf(layers: readonly Layer[], path: Path): Layer | undefined {
  for (let length = path.length; length >= 0; length--) {
    const layer = layers.findLast(({ values }) => valueAt(values, path.slice(0, length)) !== undefined);
    if (layer) return layer;
  }
  return undefined;
}

/** Some settings, with what is needed to say where each came from. */
export interface Scope {
  /** The key path under which they stand, such as `["services", "postgres"]`. */
  prefix: Path;
  layers: readonly Layer[];
  /** Keys whose values must stay out of messages. */
  secrets?: readonly string[];
}

/** Such as `devservices.yaml:4: services.postgres.image`. */
export function describePlace({ prefix, layers }: Scope, path: Path): string {
  const layer = layerOf(layers, path);
  return [layer?.where(path), keyPath(layer?.written?.(path) ?? [...prefix, ...path])].filter(Boolean).join(": ");
}

export function keyPath(path: Path): string {
  return path.map((part, index) => (typeof part === "number" ? `[${part}]` : index > 0 ? `.${part}` : part)).join("");
}

/** `problem` follows the setting's name in the message, as in "is not a setting". */
export function badSetting(scope: Scope, path: Path, problem: string, remedy: string, code = "BAD_CONFIG") {
  const error = new DevServicesError(code, `${describePlace(scope, path)} ${problem}`, { remedy });
  const layer = layerOf(scope.layers, path);
  const whole = [...scope.prefix, ...path];
  const written = valueAt(layer?.values, path) === undefined ? undefined : layer?.written?.(path);
  const under = written && (written.length > whole.length ? ["profiles", written[1]!] : []);
  refusedSettings.set(error, { path: whole, typed: layer?.typed, under });
  return error;
}

/** A change that gets past one mistake of the config file, so that the next shows. With only a path, it omits that. */
export interface Amendment extends Pick<RefusedSetting, "under"> {
  path: Path;
  /** The key that was most likely meant. */
  rename?: string;
  /** What to put at the path. */
  value?: unknown;
  /** Only lets the key be given twice. */
  mayRepeat?: boolean;
}

export interface RefusedSetting extends Pick<Layer, "typed"> {
  path: Path;
  /** The path of the profile that has the value, or an empty one for the top level. None if the file has no value there. */
  under?: Path;
  /** For a mistake that would hide others if it were only omitted. */
  amendments?: readonly Amendment[];
}

const refusedSettings = new WeakMap<Error, RefusedSetting>();

/** The setting that an error of `badSetting` is about. */
export function settingOf(error: Error): RefusedSetting | undefined {
  return refusedSettings.get(error);
}

export function withAmendments(error: Error, amendments: readonly Amendment[]): Error {
  const setting = refusedSettings.get(error);
  if (setting) setting.amendments = amendments;
  return error;
}

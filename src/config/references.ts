import type { Dependencies } from "../services/startable.js";
import { badSetting, isMap, type Path, type Scope } from "./layer.js";
import { suggest } from "./spelling.js";

/** `${service.key}`, and the setting that it stands in. */
export interface Reference {
  service: string;
  key: string;
  path: Path;
  text: string;
}

/** The name under which references reach the user's own variables. */
export const ENV = "env";

const PLACEHOLDER = /\$\$\{|\$\{([^{}]*)\}/g;
const REFERENCE = /^\s*([\w-]+)\.(\S+?(?::-.*)?)\s*$/;

/** Replaces each reference in the strings of `value` by what `lookUp` gives, and `$${` by `${`. */
export function interpolate<T>(value: T, scope: Scope, lookUp: (reference: Reference) => string, path: Path = []): T {
  if (Array.isArray(value)) return value.map((item, index) => interpolate(item, scope, lookUp, [...path, index])) as T;
  if (isMap(value)) {
    const entries = Object.entries(value).map(([key, item]) => [key, interpolate(item, scope, lookUp, [...path, key])]);
    return Object.fromEntries(entries) as T;
  }
  if (typeof value !== "string") return value;
  const filled = value.replace(PLACEHOLDER, (text, inner?: string) => {
    if (inner === undefined) return "${";
    const [, service, key] = REFERENCE.exec(inner) ?? [];
    if (service && key) return lookUp({ service, key, path, text });
    // The shell that runs a migration or a seed has the service's variables.
    if (path[0] === "migrate" || path[0] === "seed") return text;
    const remedy = "Write ${service.key} for a service's value, ${env.NAME} for a variable, or $${ for a literal ${.";
    throw badSetting(scope, path, `has ${text}, which is not a reference`, remedy, "BAD_REFERENCE");
  });
  // U+FFFD is what remains of a non-ASCII letter when a config or `.env` file was saved in a legacy code page.
  if (!filled.includes("\uFFFD")) return filled as T;
  const source = value.includes("\uFFFD") ? "the file" : "the .env file that it refers to";
  throw badSetting(scope, path, "has text that is not UTF-8", `Save ${source} as UTF-8.`);
}

export function findReferences(value: unknown, scope: Scope): Reference[] {
  const found: Reference[] = [];
  interpolate(value, scope, (reference) => String(found.push(reference)));
  return found;
}

/** The value of a reference to a running service. */
export function valueOf(reference: Reference, dependencies: Dependencies, scope: Scope): string {
  const values = dependencies[reference.service];
  const value = values && Object.hasOwn(values, reference.key) ? values[reference.key] : undefined;
  if (value !== undefined) return value;
  throw noSuchValue(reference, Object.keys(values ?? {}), scope);
}

export function noSuchValue({ service, key, path, text }: Reference, offered: readonly string[], scope: Scope) {
  const group = key.slice(0, key.indexOf(".") + 1);
  const siblings = offered.filter((each) => each.startsWith(group));
  const remedy = suggest(key, siblings.length > 0 ? siblings : offered, `${service} offers`);
  return badSetting(scope, path, `refers to ${text}, but ${service} has no ${key}`, remedy, "BAD_REFERENCE");
}

/** The value of `${env.NAME}` or `${env.NAME:-fallback}`. */
export function variableOf(reference: Reference, find: (name: string) => string | undefined, scope: Scope): string {
  const [name = "", fallback] = reference.key.split(/:-(.*)/s);
  const value = find(name) ?? fallback;
  if (value !== undefined) return value;
  const remedy = `Set it in the environment or in the mode's .env file, or write \${env.${name}:-fallback}.`;
  throw badSetting(scope, reference.path, `refers to ${name}, which is not set`, remedy, "MISSING_SETTING");
}

import { dirname, join } from "node:path";
import { DevServicesError, messageOf } from "../errors.js";
import { readText } from "../host/text.js";
import { isMap, type Values } from "./layer.js";
import { isFile, lineAt } from "./small-file.js";

/** A `package.json`. */
export interface Manifest {
  folder: string;
  path: string;
  text: string;
  fields: Values;
}

/** A broken one counts as absent, unless `show` is given to name it in an error. */
export function readManifest(folder: string, show?: (path: string) => string): Manifest | undefined {
  const path = join(folder, "package.json");
  if (!isFile(path)) return undefined;
  let text = "";
  try {
    text = readText(path);
    const fields: unknown = JSON.parse(text);
    if (!isMap(fields)) throw new Error("it is not an object");
    return { folder, path, text, fields };
  } catch (cause) {
    if (!show) return undefined;
    const position = /position (\d+)/.exec(messageOf(cause))?.[1];
    const place = show(path) + (position ? `:${lineAt(text, Number(position))}` : "");
    throw new DevServicesError("BAD_CONFIG", `${place} is not valid JSON: ${messageOf(cause).replace(/\s+/g, " ")}`, {
      remedy: "Fix the file. JSON allows no comments, and no comma after the last entry.",
      cause,
    });
  }
}

/** By the name under which each is installed, the package's real name. They differ for `npm:` aliases. */
export function dependenciesOf({ fields }: Manifest, { dev }: { dev: boolean }): Map<string, string> {
  const found = new Map<string, string>();
  for (const group of [fields.dependencies, fields.optionalDependencies, dev && fields.devDependencies].filter(isMap)) {
    for (const name in group) {
      const range = group[name];
      const isAlias = typeof range === "string" && range.startsWith("npm:");
      found.set(name, (isAlias && /^npm:(@?[^@]+)@/.exec(range)?.[1]) || name);
    }
  }
  return found;
}

/** The folder, then each one above it. */
export function upwards(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...upwards(parent)];
}

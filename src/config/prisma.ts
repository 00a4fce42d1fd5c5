import { join, resolve } from "node:path";
import { readText } from "../host/text.js";
import { valueAt } from "./layer.js";
import type { Manifest } from "./manifest.js";
import { isFile, lineAt } from "./small-file.js";
import { listFolder } from "./workspace.js";

export interface PrismaSource {
  provider: string;
  /** The schema file. */
  file: string;
  /** The variables that its URLs come from. */
  variables: string[];
  /** The line of a URL that is written out, so that no variable can change it. */
  fixedAt?: number;
}

const CONFIGS = ["prisma.config.ts", "prisma.config.js", "prisma.config.mjs", ".config/prisma.ts"];
const URL_VARIABLE = /\b(?:url|directUrl)\s*[=:]\s*(?:env(?:<\w+>)?\(\s*["'`]|process\.env(?:\.|\[["'`]))(\w+)/g;

/** The package's datasource, and the files that could change it. Prisma's config is read as text, never run. */
export function findPrisma({ folder, fields }: Manifest): { source?: PrismaSource; files: string[] } {
  const configFile = CONFIGS.map((name) => join(folder, name)).find(isFile);
  const config = configFile ? withoutComments(readText(configFile)) : "";
  const named = schemaIn(config) ?? valueAt(fields, ["prisma", "schema"]);
  const places =
    typeof named === "string" ? [named] : ["prisma/schema.prisma", "schema.prisma", "prisma/schema", "prisma"];
  const paths = places.map((place) => resolve(folder, place));
  const files = configFile ? [configFile] : [];
  for (const file of paths.flatMap((path) => (isFile(path) ? [path] : schemasIn(path)))) {
    const text = withoutComments(readText(file));
    const block = /^[ \t]*datasource\s+\w+\s*\{(?:"[^"\n]*"|[^}"])*\}/m.exec(text);
    const provider = block && /\bprovider\s*=\s*"([^"]+)"/.exec(block[0])?.[1];
    if (!block || !provider) continue;
    const variables = [...new Set([...`${block[0]}\n${config}`.matchAll(URL_VARIABLE)].map((match) => `${match[1]}`))];
    const fixed = variables.length === 0 ? block[0].search(/\burl\s*=\s*"/) : -1;
    const fixedAt = fixed < 0 ? undefined : lineAt(text, block.index + fixed);
    return { source: { provider, file, variables, fixedAt }, files: [...files, file] };
  }
  return { files: [...files, ...paths.filter((path) => path.endsWith(".prisma"))] };
}

function schemasIn(folder: string): string[] {
  return listFolder(folder).filter((path) => path.endsWith(".prisma") && isFile(path));
}

/** Understands a text, and `path.join()` of texts. */
function schemaIn(config: string): string | undefined {
  const expression = /\bschema\s*:\s*([\w.]+\([^)]*\)|["'`][^"'`]+["'`])/.exec(config)?.[1];
  return [...(expression ?? "").matchAll(/["'`]([^"'`]+)["'`]/g)].map((match) => match[1]).join("/") || undefined;
}

function withoutComments(text: string): string {
  return text.replace(
    /("[^"\n]*"|'[^'\n]*')|\/\/.*|\/\*[^]*?\*\//g,
    (all, quoted?: string) => quoted ?? all.replace(/./g, ""),
  );
}

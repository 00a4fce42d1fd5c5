import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { codeOf } from "../errors.js";
import { digest } from "../host/digest.js";
import { distPath } from "../host/dist-path.js";
import { noteQuestion } from "../host/questions.js";
import { decodeText } from "../host/text.js";
import { isFile } from "./small-file.js";

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"'\n]+)["']/g;
const ENDINGS = ["", ".ts", ".js", ".mjs", ".json", "/index.ts", "/index.js"];
/**
 * Errors of Node.js that jiti may avoid: TypeScript, an import with no extension, or devservices not being installed.
 */
const UNLOADABLE = /^(ERR_(MODULE_NOT_FOUND|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_|IMPORT_A)|MODULE_NOT_FOUND)/;

/** The digest of each project module when it was first imported, and so entered the module cache of Node.js. */
const firstSeen = new Map<string, string>();
let loads = 0;

/** The default export of a package's module. Like any dependency, it is loaded once. */
export async function importPackageFile(path: string, home: string): Promise<unknown> {
  noteQuestion({ of: "unknown" });
  return defaultOf(await importEitherWay(path, "", home));
}

/** The default export of one of the project's own modules as it is now, and the files that it imports by path. */
export async function importProjectFile(path: string, home: string): Promise<{ value: unknown; files: string[] }> {
  noteQuestion({ of: "unknown" });
  const graph = new Map<string, Buffer>();
  follow(path, graph);
  const cache = createRequire(path).cache;
  let stale = false;
  for (const [file, bytes] of graph) {
    delete cache[file];
    if (!firstSeen.has(file)) firstSeen.set(file, digest(bytes));
    stale ||= file !== path && firstSeen.get(file) !== digest(bytes);
  }
  const bytes = graph.get(path) as Buffer;
  const source = decodeText(bytes);
  // Node.js never forgets a module, and reads only UTF-8. Synchronous jiti evaluates every import anew.
  const module =
    stale || bytes.includes(0)
      ? (await openJiti(path, home)).evalModule(source, { filename: path, forceTranspile: true })
      : await importEitherWay(path, `?load=${loads++}`, home);
  return { value: defaultOf(module), files: [...graph.keys()] };
}

async function importEitherWay(path: string, query: string, home: string): Promise<unknown> {
  if (!/\.[cm]?ts$/.test(path)) {
    try {
      return await import(/* @vite-ignore */ pathToFileURL(path).href + query);
    } catch (error) {
      if (!UNLOADABLE.test(codeOf(error) ?? "") && !(error instanceof SyntaxError)) throw error;
    }
  }
  const source = decodeText(readFileSync(path));
  return (await openJiti(path, home)).evalModule(source, { filename: path, async: true, forceTranspile: true });
}

async function openJiti(path: string, home: string) {
  const { createJiti } = await import("jiti");
  const devservices: unknown = require(distPath("lib", "index.cjs"));
  return createJiti(path, { moduleCache: false, fsCache: join(home, "jiti"), virtualModules: { devservices } });
}

function follow(path: string, graph: Map<string, Buffer>): void {
  if (graph.has(path)) return;
  const bytes = readFileSync(path);
  graph.set(path, bytes);
  for (const [, specifier = ""] of decodeText(bytes).matchAll(RELATIVE_IMPORT)) {
    const target = resolve(dirname(path), specifier);
    const file = [...ENDINGS.map((ending) => target + ending), target.replace(/js$/, "ts")].find(isFile);
    if (file) follow(file, graph);
  }
}

/** TypeScript's CommonJS output has its default export one level further down. */
function defaultOf(module: unknown): unknown {
  const inner = (value: unknown) =>
    typeof value === "object" && value && "default" in value ? (value.default ?? value) : value;
  return inner(inner(module));
}

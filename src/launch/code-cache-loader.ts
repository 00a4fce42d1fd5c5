import { isAscii } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname, isAbsolute, join, sep } from "node:path";
import { Script } from "node:vm";
import { findHome } from "../host/home.js";
import { CodeCache } from "./code-cache.js";

/** By then a start has run the code that matters, and V8 has not yet flushed the compiled bytecode. */
const SAVE_AFTER = 5000;

/** A change to V8's flags. Code that is compiled after it fits no other process, so the cache is saved before. */
export interface FlagChange {
  after: number;
  apply(): void;
}

/**
 * Runs one of the built programs, and returns its exports. Compiling is most of a warm start, and Node.js 20 keeps no
 * compiled code, so our own files are loaded here. They go into `require.cache`, where a config that imports us finds
 * the same copy.
 */
export function runWithCodeCache(dist: string, program: string, task: string, change?: FlagChange): unknown {
  const entry = join(dist, "lib", `${program}.cjs`);
  const native = createRequire(entry);
  const cache = new CodeCache(findHome(process.env), task, entry);
  const ours = dist + sep;
  // Each source in a chunk requires Node.js's modules for itself.
  const builtIn: Record<string, unknown> = {};

  function load(file: string): unknown {
    const known = native.cache[file];
    if (known) return known.exports;
    const source = readFileSync(file);
    // A cached script has no `import()`.
    if (source.includes("import(")) return native(file);
    const script = cache.compile(file, source, (cachedData) => {
      const text = source.toString(isAscii(source) ? "latin1" : "utf8");
      const wrapped = `(function (exports, require, module, __filename, __dirname) {${text}\n})`;
      return new Script(wrapped, { filename: file, cachedData });
    });
    const folder = dirname(file);
    const require = (id: string): unknown => {
      if (id.startsWith("node:")) return (builtIn[id] ??= native(id));
      if (id.startsWith(".")) return load(locate(folder, id));
      return isAbsolute(id) && id.startsWith(ours) && id.endsWith(".cjs") ? load(id) : native(id);
    };
    const module = (native.cache[file] = Object.assign(new Module(file), { filename: file }));
    try {
      (script.runInThisContext() as (...args: unknown[]) => void)(module.exports, require, module, file, folder);
    } catch (error) {
      delete native.cache[file];
      throw error;
    }
    module.loaded = true;
    return module.exports;
  }

  const save = () => cache.save();
  process.on("exit", save);
  setTimeout(() => {
    save();
    if (!change) return;
    process.off("exit", save);
    change.apply();
  }, change?.after ?? SAVE_AFTER).unref();
  return load(entry);
}

/** `join` looks at each character, and enough calls make V8 spend 10 ms on optimizing it. */
function locate(folder: string, id: string): string {
  if (id.startsWith("../")) return locate(dirname(folder), id.slice(3));
  return folder + sep + id.replace(/^\.\//, "").replaceAll("/", sep);
}

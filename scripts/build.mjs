// Builds dist/. `--no-types` leaves out the declarations.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, transform } from "esbuild";

const root = join(import.meta.dirname, "..");
process.chdir(root);
const manifest = JSON.parse(readFileSync("package.json", "utf8"));

/** Every file in scripts/build/ may export an esbuild `plugin`, and an `after` step. Steps run in name order. */
const parts = await Promise.all(
  readdirSync("scripts/build")
    .filter((name) => name.endsWith(".mjs"))
    .sort()
    .map((name) => import(pathToFileURL(join(root, "scripts/build", name)).href)),
);

const options = {
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  metafile: true,
  logLevel: "warning",
  outExtension: { ".js": ".cjs" },
  define: { BUILD_VERSION: JSON.stringify(manifest.version) },
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
  plugins: parts.flatMap((part) => part.plugin ?? []),
};
const metafiles = [];

/** Bundles into CommonJS chunks, which load faster than ES modules and can be cached. esbuild splits only the latter. */
async function buildChunks(more) {
  const { metafile, outputFiles } = await build({ ...options, format: "esm", splitting: true, write: false, ...more });
  metafiles.push(metafile);
  await Promise.all(outputFiles.map(writeAsCommonJs));
  return metafile;
}

async function writeAsCommonJs({ path, text }) {
  // Only an import of a computed address, which is a user's file, stays one.
  const lowered = text.replaceAll(/\bimport\(("[^"]+")\)/g, "Promise.resolve().then(() => require($1))");
  const ownUrl = text.includes("import.meta.url")
    ? 'const ownUrl = require("node:url").pathToFileURL(__filename).href;'
    : "";
  const sources = text.match(/^\/\/ \S+\.[cm]?[jt]s$/gm) ?? [];
  const { code } = await transform(withPlainExports(path, lowered), {
    format: "cjs",
    define: { "import.meta.url": "ownUrl", "import.meta.dirname": "__dirname" },
    banner: [...new Set(sources), `"use strict";${ownUrl}`].join("\n"),
  });
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
}

/**
 * esbuild defines two getters for each export, which is a few percent of a warm start. Chunks that only our own code
 * requires can do without, unless they have modules whose variables are set late.
 */
function withPlainExports(path, text) {
  if (!/chunk-\w+\.cjs$/.test(path) || text.includes("__esm(")) return text;
  return text.replace(/^export \{([\w$\s,]*)\};$/m, (_, names) => {
    return `module.exports = {${names.replaceAll(/([\w$]+) as ([\w$]+)/g, "$2: $1")}};`;
  });
}

rmSync("dist", { recursive: true, force: true });
for (const part of parts) await part.after?.({ options, metafiles, buildChunks });

if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

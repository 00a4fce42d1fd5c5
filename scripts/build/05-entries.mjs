// Bundles src/entries/ into dist/lib/, and writes what stands in front of it: ES modules, and the programs' launchers.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build } from "esbuild";

const CORE = "src/entries/index.ts";
/** These need little of the core: processes of their own, a replayed run, and what Vitest loads for each test file. */
const SEPARATE = ["keeper", "supervisor", "reaper", "replay", "vitest", "vitest-file-setup"].map(
  (name) => `src/entries/${name}.ts`,
);

export async function after({ options, buildChunks }) {
  const entries = readdirSync("src/entries").map((name) => `src/entries/${name}`);
  const entryPoints = entries.filter((entry) => !SEPARATE.includes(entry));
  const { outputs } = await buildChunks({
    entryPoints,
    outdir: "dist/lib",
    chunkNames: "chunks/[name]-[hash]",
    plugins: [await wholeCore({ ...options, entryPoints }), ...options.plugins],
  });
  for (const entry of SEPARATE) {
    Object.assign(outputs, (await buildChunks({ entryPoints: [entry], outdir: "dist/lib", splitting: false })).outputs);
  }

  for (const { entryPoint, exports } of Object.values(outputs)) {
    if (!entries.includes(entryPoint) || exports.length === 0 || entryPoint === "src/entries/replay.ts") continue;
    const name = basename(entryPoint, ".ts");
    const loaded = `createRequire(import.meta.url)("./lib/${name}.cjs")`;
    const body = name === "register" ? `await ${loaded}.ready;` : `export const { ${exports.join(", ")} } = ${loaded};`;
    writeFileSync(`dist/${name}.js`, `import { createRequire } from "node:module";\n\n${body}\n`);
  }
  await build({ ...options, entryPoints: ["src/launch/cli.ts", "src/launch/keeper.ts"], outdir: "dist" });
  chmodSync("dist/cli.cjs", 0o755);
}

/**
 * esbuild makes a chunk for each set of entry points that share code, which would cut what every start loads into
 * some 50 files. With each of them importing all of the core, it stays one.
 */
async function wholeCore(options) {
  const { metafile } = await build({ ...options, format: "esm", splitting: true, outdir: "dist", write: false });
  const core = new Set([CORE]);
  for (const file of core) {
    for (const { path, kind, external } of metafile.inputs[file].imports) {
      if (!external && kind !== "dynamic-import") core.add(path);
    }
  }
  const importers = Object.values(metafile.outputs)
    .filter(({ entryPoint }) => entryPoint && !core.has(entryPoint))
    .map(({ entryPoint }) => resolve(entryPoint));
  const addCore = ({ path }) => {
    if (!importers.includes(path)) return undefined;
    return { loader: "ts", contents: `${readFileSync(path, "utf8")}\nimport ${JSON.stringify(resolve(CORE))};` };
  };
  return { name: "whole-core", setup: (bundle) => bundle.onLoad({ filter: /\.ts$/ }, addCore) };
}

// Bundles src/entries/ into dist/lib/, and writes what stands in front of it: ES modules, and the programs' launchers.
import { chmodSync, readdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { keepTogether } from "./keep-together.mjs";

/** The library uses the last two as well, and would otherwise load all of `RUN` for them. */
const CORE = ["src/entries/index.ts", "src/config/injection-records.ts", "src/host/process-table.ts"];
const RUN = ["src/cli/main.ts", "src/cli/commands/run.ts"];
/** These need little of the core: processes of their own, a replayed run, and what Vitest loads for each test file. */
const SEPARATE = ["keeper", "supervisor", "reaper", "replay", "vitest", "vitest-file-setup"].map(
  (name) => `src/entries/${name}.ts`,
);
/** These need no ES module in front of them. */
const ONLY_REQUIRED = ["replay", "vitest-file-setup"];

export async function after({ options, buildChunks }) {
  const entries = readdirSync("src/entries").map((name) => `src/entries/${name}`);
  const entryPoints = entries.filter((entry) => !SEPARATE.includes(entry));
  const { outputs } = await buildChunks({
    entryPoints,
    outdir: "dist/lib",
    chunkNames: "chunks/[name]-[hash]",
    plugins: [await keepTogether({ ...options, entryPoints }, [CORE, RUN]), ...options.plugins],
  });
  for (const entry of SEPARATE) {
    Object.assign(outputs, (await buildChunks({ entryPoints: [entry], outdir: "dist/lib", splitting: false })).outputs);
  }

  for (const { entryPoint, exports } of Object.values(outputs)) {
    if (!entries.includes(entryPoint) || exports.length === 0) continue;
    const name = basename(entryPoint, ".ts");
    if (ONLY_REQUIRED.includes(name)) continue;
    const loaded = `createRequire(import.meta.url)("./lib/${name}.cjs")`;
    const body = name === "register" ? `await ${loaded}.ready;` : `export const { ${exports.join(", ")} } = ${loaded};`;
    writeFileSync(`dist/${name}.js`, `import { createRequire } from "node:module";\n\n${body}\n`);
  }
  await build({ ...options, entryPoints: ["src/launch/cli.ts", "src/launch/keeper.ts"], outdir: "dist" });
  chmodSync("dist/cli.cjs", 0o755);
}

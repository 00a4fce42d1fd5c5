// Bundles src/entries/ into dist/lib/, and writes what stands in front of it: ES modules, and the programs' launchers.
import { chmodSync, readdirSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

export async function after({ options, buildChunks }) {
  const { outputs } = await buildChunks({
    entryPoints: readdirSync("src/entries").map((name) => `src/entries/${name}`),
    outdir: "dist/lib",
    chunkNames: "chunks/[name]-[hash]",
  });
  for (const { entryPoint, exports } of Object.values(outputs)) {
    if (!entryPoint?.startsWith("src/entries/") || exports.length === 0) continue;
    const name = basename(entryPoint, ".ts");
    const loaded = `createRequire(import.meta.url)("./lib/${name}.cjs")`;
    const body = name === "register" ? `await ${loaded}.ready;` : `export const { ${exports.join(", ")} } = ${loaded};`;
    writeFileSync(`dist/${name}.js`, `import { createRequire } from "node:module";\n\n${body}\n`);
  }
  await build({ ...options, entryPoints: ["src/launch/cli.ts", "src/launch/keeper.ts"], outdir: "dist" });
  chmodSync("dist/cli.cjs", 0o755);
}

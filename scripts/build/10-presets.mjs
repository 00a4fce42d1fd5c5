// Bundles each preset as an outside package would be: it reaches us only through the public entry.
import { existsSync, readdirSync } from "node:fs";
import { basename } from "node:path";

export async function after({ options, buildChunks }) {
  const entryPoints = {};
  for (const name of readdirSync("presets")) {
    if (name.endsWith(".ts")) entryPoints[basename(name, ".ts")] = `presets/${name}`;
    else if (existsSync(`presets/${name}/index.ts`)) entryPoints[name] = `presets/${name}/index.ts`;
  }
  const publicEntry = {
    name: "public-entry",
    setup: (bundle) =>
      bundle.onResolve({ filter: /^devservices$/ }, () => ({ path: "../lib/index.cjs", external: true })),
  };
  await buildChunks({
    entryPoints,
    outdir: "dist/presets",
    chunkNames: "_[name]-[hash]",
    plugins: [publicEntry, ...options.plugins],
  });
}

// Bundles each preset as an outside package would be: it reaches us only through the public entry.
import { existsSync, readdirSync } from "node:fs";
import { basename } from "node:path";
import { keepTogether } from "./keep-together.mjs";

/** Small files, of which most presets load several. */
const SHARED = ["address", "file-head", "image-version", "init-setting", "lazy-browser", "local-builds", "scram"]
  .concat("settings", "tcp-session", "tls", "url")
  .map((name) => `presets/shared/${name}.ts`);
const POSTGRES = ["presets/postgres/index.ts"];

const PROBES = "_probes.ts";
/** All that the probes use of the public entry. */
const FOR_PROBES = 'export { exchange } from "./exchange.js"; export { wait } from "./wait.js";';

export async function after({ options, buildChunks }) {
  const entryPoints = {};
  for (const name of readdirSync("presets")) {
    if (name === PROBES) continue;
    if (name.endsWith(".ts")) entryPoints[basename(name, ".ts")] = `presets/${name}`;
    else if (existsSync(`presets/${name}/index.ts`)) entryPoints[name] = `presets/${name}/index.ts`;
  }
  const publicEntry = {
    name: "public-entry",
    setup: (bundle) =>
      bundle.onResolve({ filter: /^devservices$/ }, () => ({ path: "../lib/index.cjs", external: true })),
  };
  const plugins = [publicEntry, ...options.plugins];
  await buildChunks({
    entryPoints,
    outdir: "dist/presets",
    chunkNames: "_[name]-[hash]",
    plugins: [await keepTogether({ ...options, entryPoints, plugins }, [SHARED, POSTGRES]), ...plugins],
  });
  const lightEntry = {
    name: "light-entry",
    setup(bundle) {
      bundle.onResolve({ filter: /^devservices$/ }, () => ({ path: "entry", namespace: "light" }));
      bundle.onLoad({ filter: /^/, namespace: "light" }, () => ({
        contents: FOR_PROBES,
        resolveDir: "src/startables",
      }));
    },
  };
  await buildChunks({
    entryPoints: [`presets/${PROBES}`],
    outdir: "dist/presets",
    splitting: false,
    plugins: [lightEntry],
  });
}

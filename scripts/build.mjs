// Builds dist/. `--no-types` leaves out the declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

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
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  metafile: true,
  logLevel: "warning",
  define: { BUILD_VERSION: JSON.stringify(manifest.version) },
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
  // Bundled CommonJS libraries require Node's own modules.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  plugins: parts.flatMap((part) => part.plugin ?? []),
};

rmSync("dist", { recursive: true, force: true });
const entries = readdirSync("src/entries").filter((name) => name.endsWith(".ts"));
const { metafile } = await build({
  ...options,
  entryPoints: entries.map((name) => `src/entries/${name}`),
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
});
if (existsSync("dist/cli.js")) chmodSync("dist/cli.js", 0o755);

const metafiles = [metafile];
for (const part of parts) await part.after?.({ options, metafiles });

if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}

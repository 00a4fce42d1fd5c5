// Writes dist/schema.json, the JSON Schema of a config file, from the schemas of the built presets.
import { rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

export async function after({ options }) {
  const outfile = resolve("dist/editor-schema.mjs");
  await build({ ...options, entryPoints: ["src/reference/editor-schema.ts"], outfile, splitting: false });
  const { editorSchema } = await import(pathToFileURL(outfile).href);
  rmSync(outfile);
  writeFileSync("dist/schema.json", JSON.stringify(await editorSchema()));
}

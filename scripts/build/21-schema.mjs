// Writes dist/schema.json, the JSON Schema of a config file, from the schemas of the built presets.
import { rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

export async function after({ buildChunks }) {
  await buildChunks({ entryPoints: ["src/reference/editor-schema.ts"], outdir: "dist/schema-tool" });
  const { editorSchema } = createRequire(import.meta.url)("../../dist/schema-tool/editor-schema.cjs");
  writeFileSync("dist/schema.json", JSON.stringify(await editorSchema()));
  rmSync("dist/schema-tool", { recursive: true });
}

// Lists the presets in dist/catalog.json, so that detection loads only those that a project uses.
import { readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";

const require = createRequire(import.meta.url);

export function after() {
  const files = readdirSync("dist/presets").filter((file) => file.endsWith(".cjs") && !file.startsWith("_"));
  const catalog = [];
  for (const file of files.sort()) {
    const { default: preset } = require(`../../dist/presets/${file}`);
    if (preset?.name !== basename(file, ".cjs")) throw new Error(`The preset in ${file} must be named after its file`);
    const { name, description, detect, verified } = preset;
    const image = preset.config?.entries?.image?.default;
    catalog.push({ name, description, detect, verified, image });
  }
  writeFileSync("dist/catalog.json", JSON.stringify(catalog));
}

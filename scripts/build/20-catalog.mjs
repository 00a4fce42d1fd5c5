// Lists the presets in dist/catalog.json, so that detection loads only those that a project uses.
import { readdirSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";

export async function after() {
  const files = readdirSync("dist/presets").filter((file) => file.endsWith(".js") && !file.startsWith("_"));
  const catalog = [];
  for (const file of files.sort()) {
    const { default: preset } = await import(pathToFileURL(resolve("dist/presets", file)).href);
    if (preset?.name !== basename(file, ".js")) throw new Error(`The preset in ${file} must be named after its file`);
    const { name, description, detect, verified } = preset;
    catalog.push({ name, description, detect, verified });
  }
  writeFileSync("dist/catalog.json", JSON.stringify(catalog));
}

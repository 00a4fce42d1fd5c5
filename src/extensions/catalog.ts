import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { distPath } from "../host/places.js";
import type { AnyExtension } from "./extension.js";

export type Summary = Pick<AnyExtension, "name" | "description" | "detect" | "verified">;

/** What the build recorded of each preset. */
export function readCatalog(): readonly Summary[] {
  return JSON.parse(readFileSync(distPath("catalog.json"), "utf8")) as Summary[];
}

export async function loadPreset(name: string): Promise<AnyExtension> {
  const url = pathToFileURL(distPath("presets", `${name}.js`)).href;
  return ((await import(/* @vite-ignore */ url)) as { default: AnyExtension }).default;
}

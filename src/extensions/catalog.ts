import { readFileSync } from "node:fs";
import { distPath } from "../host/dist-path.js";
import type { AnyExtension } from "./extension.js";

export type ExtensionSummary = Pick<AnyExtension, "name" | "description" | "detect" | "verified">;

/** The summary of each preset, written at build time. */
export function readCatalog(): readonly (ExtensionSummary & { image?: string })[] {
  return JSON.parse(readFileSync(distPath("catalog.json"), "utf8")) as ExtensionSummary[];
}

export async function loadPreset(name: string): Promise<AnyExtension> {
  // The bundle's own `require`, which under the launcher keeps compiled code.
  return (require(distPath("presets", `${name}.cjs`)) as { default: AnyExtension }).default;
}

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** A file of the built package, such as the keeper's program. */
export function distPath(...parts: string[]): string {
  return join((packageFolder ??= findPackageFolder()), "dist", ...parts);
}

let packageFolder: string | undefined;

function findPackageFolder(): string {
  let folder = import.meta.dirname;
  while (!existsSync(join(folder, "package.json")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

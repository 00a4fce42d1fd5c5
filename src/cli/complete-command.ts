import { readdirSync } from "node:fs";
import { delimiter } from "node:path";
import { readManifest, upwards } from "../config/manifest.js";
import { packageFolders } from "./child/command.js";

/** Completes the command that `run` or `dev` wraps: a program's name, or a script's. The shell does file names. */
export function completeCommand(words: readonly string[], last: string): string[] {
  if (/^((npm|bun) run|(pnpm|yarn)( run)?|node --run)$/.test(words.join(" "))) return scriptNames();
  if (words.length > 0 || /[\\/]/.test(last)) return [];
  const own = packageFolders(process.cwd());
  const programs = [...own, ...(process.env.PATH ?? "").split(delimiter)].flatMap((folder) =>
    orNone(() => readdirSync(folder)),
  );
  return [...new Set(programs)];
}

function scriptNames(): string[] {
  return orNone(() => {
    const [nearest] = upwards(process.cwd()).flatMap((folder) => readManifest(folder) ?? []);
    return Object.keys(nearest?.fields.scripts ?? {});
  });
}

/** An error would land in the middle of the line that the user is typing. */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

import { type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../host/digest.js";
import { readJsonFile, writeJsonFile } from "../../host/json-file.js";
import { distPath } from "../../host/dist-path.js";

const FORMAT = 1;

/** By path, what a file or folder looked like just before it was read. */
export class Stamps {
  readonly taken = new Map<string, string>();
  /** These changed so lately that a further change could leave their times as they are. */
  readonly fresh = new Set<string>();

  /** Call it before reading. Returns what is there. */
  take(path: string): { kind: "file" | "folder" | "other"; size: number } | undefined {
    const stat = statOf(path);
    this.note(path, stat);
    return stat && { kind: stat.isFile() ? "file" : stat.isDirectory() ? "folder" : "other", size: stat.size };
  }

  /** As `take`, for a caller that has looked already. */
  note(path: string, stat: Stats | undefined): void {
    if (!this.taken.has(path)) this.taken.set(path, stampOf(stat));
    if (!stat) return;
    const changed = Math.max(stat.ctimeMs, stat.mtimeMs);
    // A file system that keeps whole seconds may round to two.
    const tick = changed % 1000 === 0 ? 2000 : 20;
    if (Math.abs(Date.now() - changed) < tick) this.fresh.add(path);
  }
}

export function areUnchanged(stamps: readonly (readonly [path: string, stamp: string])[]): boolean {
  return stamps.every(([path, stamp]) => stampOf(statOf(path)) === stamp);
}

/** Returns what `compute` gave for `key` before, unless something that it stamped has changed. The result is JSON. */
export async function cached<T>(home: string, key: unknown, compute: (stamps: Stamps) => Promise<T>): Promise<T> {
  const file = join(home, "detect", `${digest(JSON.stringify(key), 24)}.json`);
  const kept = readJsonFile<{ stamps: [string, string][]; value: T }>(file, FORMAT);
  if (kept?.stamps && areUnchanged(kept.stamps)) return kept.value;
  const stamps = new Stamps();
  // Another build of devservices may find other things in the same files.
  stamps.take(distPath("catalog.json"));
  const value = await compute(stamps);
  try {
    if (stamps.fresh.size === 0) writeJsonFile(file, FORMAT, { stamps: [...stamps.taken], value });
  } catch {
    // If the cache cannot be written, the next start is only slower.
  }
  return value;
}

function statOf(path: string) {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** A program can set a file's time of modification back, but not its time of change. */
function stampOf(stat: ReturnType<typeof statOf>): string {
  return stat ? `${stat.ctimeMs} ${stat.mtimeMs} ${stat.size} ${stat.ino}` : "";
}

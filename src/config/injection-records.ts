import { existsSync } from "node:fs";
import { join } from "node:path";
import { readJsonFile, writeJsonFile } from "../host/json-file.js";
import { removeOlderThan } from "../host/old-files.js";
import type { Env } from "../host/env.js";
import type { OwnerDirs } from "../host/owner-dirs.js";
import type { Mode } from "../services/startable.js";
import { markOf } from "./injected.js";

/*
 * Turborepo and similar tools pass on only the variables that a task names, and drop our marker. So the injected values
 * are also recorded as digests, in one file for each variable that holds the service's port. A value with no port, such
 * as `PGHOST=127.0.0.1`, could be the user's.
 */

const FORMAT = 1;
const MODES = ["dev", "test"] as const;
/** Each test run has other values. */
const KEEP_FOR_TESTS = 24 * 3600 * 1000;

interface InjectingService {
  env: Env;
  ports: Readonly<Record<string, number>>;
}

export function recordInjected(
  services: readonly InjectingService[],
  { mode, dirs }: { mode: Mode; dirs: OwnerDirs },
): void {
  const folder = folderOf(dirs.home, mode);
  for (const { env, ports } of services) {
    const entries = Object.entries(env).filter((entry): entry is [string, string] => Boolean(entry[1]));
    const marks = entries.map(([name, value]) => markOf(name, value));
    for (const [name, value] of entries) {
      const port = portIn(value);
      if (!Object.values(ports).includes(Number(port))) continue;
      const file = join(folder, markOf(name, value));
      try {
        if (!existsSync(file)) writeJsonFile(file, FORMAT, { marks });
      } catch {
        // A read-only home must not stop the app. The marker still works.
      }
    }
  }
  // It looks at every file, so the command does not wait for it.
  if (mode === "test") setImmediate(() => removeOlderThan(KEEP_FOR_TESTS, folder));
}

/** The names of the variables that still have the values that a recorded service gave them. */
export function findRecorded(env: Env, home: string): Set<string> {
  const entries = Object.entries(env).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const marks = entries
    .filter(([, value]) => portIn(value))
    .flatMap(([name, value]) => MODES.map((mode) => join(folderOf(home, mode), markOf(name, value))))
    .flatMap((file) => readJsonFile<{ marks: string[] }>(file, FORMAT)?.marks ?? []);
  if (marks.length === 0) return new Set();
  return new Set(entries.filter(([name, value]) => marks.includes(markOf(name, value))).map(([name]) => name));
}

function portIn(value: string): string | undefined {
  return /(?:^|[:=,])(\d{2,5})(?:$|[/?,; ])/.exec(value.slice(value.lastIndexOf("@") + 1))?.[1];
}

function folderOf(home: string, mode: Mode): string {
  return join(home, `injected-${FORMAT}`, mode);
}

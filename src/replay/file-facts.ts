import { existsSync, realpathSync } from "node:fs";
import { areUnchanged } from "../detect/disk/stamps.js";
import { attempt } from "../host/attempt.js";

/** What a run has learnt of the disk, as pairs of a path and what was there. */
export interface FileFacts {
  stamps: [string, string][];
  exist: [string, boolean][];
  real: [string, string | null][];
}

export function realPathOf(path: string): string | null {
  return attempt(() => realpathSync(path)) ?? null;
}

export function stillHold({ stamps, exist, real }: FileFacts): boolean {
  return (
    areUnchanged(stamps) &&
    exist.every(([path, existed]) => existsSync(path) === existed) &&
    real.every(([path, target]) => realPathOf(path) === target)
  );
}

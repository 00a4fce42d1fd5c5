import { statSync } from "node:fs";
import { DevServicesError, messageOf } from "../errors.js";
import { readText } from "../host/text.js";

const LIMIT = 1024 * 1024;

/** False for a folder, and for a pipe, which would block its reader. */
export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** The text of a file that people edit, with `\n` for every line end. `shown` is its name in messages. */
export function readSmallFile(path: string, shown: string): string {
  try {
    if (statSync(path).size <= LIMIT) return readText(path).replace(/\r\n?/g, "\n");
  } catch (cause) {
    throw new DevServicesError("BAD_CONFIG", `${shown} cannot be read: ${messageOf(cause)}`, {
      remedy: "Check that it is a file, and that you may read it.",
      cause,
    });
  }
  throw new DevServicesError("CONFIG_TOO_LARGE", `${shown} is too large: the limit is 1 MB`, {
    remedy: "Move large contents to files of their own, and name them under files or init.",
  });
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

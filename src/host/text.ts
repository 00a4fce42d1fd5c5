import { readFileSync } from "node:fs";
import { attempt } from "./attempt.js";

export function readText(path: string): string {
  return decodeText(readFileSync(path));
}

/** An env file that we may not read cannot be loaded by the app or its tests either. */
export function readIfAllowed(path: string): string {
  return attempt(() => readText(path)) ?? "";
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. Line ends are left as they are. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decode("utf-16le", bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return decode("utf-16be", bytes);
  return decode("utf-8", bytes);
}

function decode(encoding: string, bytes: Uint8Array): string {
  return new TextDecoder(encoding).decode(bytes);
}

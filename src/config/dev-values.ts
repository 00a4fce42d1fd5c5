import type { Env } from "../host/env.js";
import { readIfAllowed } from "../host/text.js";
import { type DevFile, findDevFiles } from "./dev-files.js";
import { lineAt } from "./small-file.js";

const ASSIGNMENT = /^[^\S\n]*(?:export\s+)?([\w.-]+)[^\S\n]*[=:][^\S\n]*(.*)/gm;
const SHELL_ASSIGNMENT =
  /(?<=^|[\s;&({])(\w+)=((?:"[^"\n]*"|'[^'\n]*'|\$\([^)\n]*\)|[^\s;&"'])*)|\$\{(\w+):?=([^}\n]*)\}/g;
const REFERENCE = /\\\$|\$\{(\w+)(?:(:?[-+])((?:[^{}]|\{[^{}]*\})*))?\}|\$(\w+)/g;
/** Secret managers and shells replace these with a value that we cannot work out. */
const OPAQUE = /^(?:encrypted:|op:\/\/)|\$\(/;
const MAX_DEPTH = 8;
const MAX_LENGTH = 65_536;

/** One variable of an env file that is not for tests. */
export interface DevValue extends DevFile {
  name: string;
  /** Such as `.env:4`. */
  where: string;
  /** The values that different loaders parse from it, the most likely first. They differ on quotes, `#` and `${…}`. */
  readings: readonly string[];
  /** Its real value is not in the file. */
  opaque: boolean;
}

export async function readDevValues(
  folders: readonly string[],
  env: Env,
  show: (path: string) => string,
): Promise<DevValue[]> {
  const paths = findDevFiles(folders);
  if (paths.length === 0) return [];
  const { default: dotenv } = await import("dotenv");
  const files = paths.map(({ file, isNear }) => {
    const written = readIfAllowed(file).replace(/\r\n?/g, "\n");
    const inShell = file.endsWith(".envrc") ? shellAssignments(written) : [];
    const text = [written, ...inShell.map(({ line }) => line)].join("\n");
    const offsets = new Map(inShell.map(({ name, index }) => [name, index]));
    return { file, isNear, text, offsets, values: dotenv.parse(text) };
  });
  const all: Env = Object.assign({}, ...files.map(({ values }) => values));

  return files.flatMap(({ file, isNear, text, offsets, values }) => {
    // A loader that overrides looks in the file first, and any other in the environment.
    const scopes = [
      { ...env, ...all, ...values },
      { ...all, ...values, ...env },
      { ...env, ...all },
    ];
    const lines = new Map<string, RegExpExecArray[]>();
    for (const match of text.matchAll(ASSIGNMENT)) lines.set(match[1]!, [...(lines.get(match[1]!) ?? []), match]);
    return Object.entries(values).flatMap(([name, value]) => {
      const own = lines.get(name) ?? [];
      const written = [value, ...own.flatMap(([, , rest = ""]) => spellings(rest.trim()))];
      const expanded = written.flatMap((each) => [...scopes.map((scope) => expand(each, scope)), each]);
      const readings = [...new Set(expanded.map((each) => each.trim()))].filter(Boolean);
      if (!value.trim()) return [];
      const where = `${show(file)}:${lineAt(text, offsets.get(name) ?? own.at(-1)?.index ?? 0)}`;
      return { name, file, isNear, where, readings, opaque: OPAQUE.test(value) };
    });
  });
}

/** A shell script may assign anywhere in a line. Each assignment becomes a line of its own, as in an env file. */
function shellAssignments(script: string): { name: string; line: string; index: number }[] {
  const code = script.replaceAll(/(?<=^|\s)#.*/g, (comment) => " ".repeat(comment.length));
  return [...code.matchAll(SHELL_ASSIGNMENT)].map(({ 1: plain, 2: value, 3: defaulted, 4: fallback, index }) => {
    const name = (plain ?? defaulted)!;
    return { name, line: `${name}=${value ?? fallback}`, index };
  });
}

/** The value as Docker reads it, and as a shell does. */
function spellings(rest: string): string[] {
  return [rest, /^(["'`])(.*?)\1/.exec(rest)?.[2] ?? rest.replace(/\s+#.*/, "")];
}

function expand(text: string, scope: Env, depth = 0): string {
  if (depth > MAX_DEPTH) return text;
  let room = MAX_LENGTH;
  return text.replace(REFERENCE, (whole, braced?: string, operator?: string, other: string = "", bare?: string) => {
    if (whole === "\\$") return "$";
    if (room < 0) return "";
    const name = (braced ?? bare)!;
    const value = (Object.hasOwn(scope, name) && scope[name]) || "";
    const useOther = operator !== undefined && operator.endsWith("+") === (value !== "");
    // The variable is left out of its own scope, so that circular references end.
    const inner = value.includes("$") ? { ...scope, [name]: "" } : scope;
    const result = expand(useOther ? other : value, inner, depth + 1);
    room -= result.length + 1024;
    return result;
  });
}

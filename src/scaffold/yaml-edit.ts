import { isCollection, isMap, isNode, isScalar, type Pair, parseDocument, type YAMLMap } from "yaml";
import { inline } from "../config/advice.js";
import { isMap as isPlainMap, nest, type Values } from "../config/layer.js";

/**
 * Sets one value of a YAML text, and makes the maps above it. Text is inserted, and not printed anew from the parsed
 * document, so that comments, quotes and spacing stay exactly as they are.
 */
export function setInYaml(text: string, path: readonly string[], value: unknown): string {
  const whole = text.endsWith("\n") || !text ? text : `${text}\n`;
  const { contents } = parseDocument(whole);
  return isMap(contents) ? setInMap(whole, contents, path, value) : whole + block(nest(path, value), "", stepOf(whole));
}

/** Puts `entries`, which may be none, in the place of one entry of a map. Returns `undefined` if that is not there. */
export function replaceInYaml(text: string, path: readonly string[], entries: Values): string | undefined {
  const whole = text.endsWith("\n") ? text : `${text}\n`;
  const map = parseDocument(whole).getIn(path.slice(0, -1), true);
  const pair = isMap(map) && findPair(map, path.at(-1));
  if (!pair) return undefined;
  const [start] = rangeOf(pair.key);
  const end = rangeOf(pair.value ?? pair.key)[1];
  if (!map.flow) {
    // A value in brackets may close on a line that is not indented further.
    const afterValue = whole.indexOf("\n", end - 1) + 1;
    const isBracketed = isCollection(pair.value) && pair.value.flow;
    const last = Math.max(endOfEntry(whole, pair), isBracketed ? afterValue : 0);
    const [first, indent] = [whole.lastIndexOf("\n", start) + 1, indentOf(whole, pair)];
    const isDeleted = Object.keys(entries).length === 0;
    return splice(
      whole,
      isDeleted ? startOfComment(whole, first, indent) : first,
      last,
      block(entries, indent, stepOf(whole)),
    );
  }
  if (Object.keys(entries).length > 0) return splice(whole, start, end, inline(entries).slice(2, -2));
  if (map.items.length === 1) return splice(whole, ...rangeOf(map), "{}");
  const at = map.items.indexOf(pair);
  const [previous, next] = [map.items[at - 1], map.items[at + 1]];
  if (next) return splice(whole, start, rangeOf(next.key)[0], "");
  return splice(whole, rangeOf(previous?.value ?? previous?.key)[1], end, "");
}

function findPair(map: YAMLMap, key: string | undefined): Pair | undefined {
  return map.items.find((item) => isScalar(item.key) && String(item.key.value) === key);
}

function setInMap(text: string, map: YAMLMap, [key = "", ...rest]: readonly string[], value: unknown): string {
  const nested = rest.length > 0 ? nest(rest, value) : value;
  const pair = findPair(map, key);
  if (!pair) return addPair(text, map, { [key]: nested });
  if (isMap(pair.value) && rest.length > 0) return setInMap(text, pair.value, rest, value);
  const [start, end] = rangeOf(pair.value);
  if (start < end) return splice(text, start, end, inline(nested));
  const afterKey = text.indexOf(":", rangeOf(pair.key)[1]) + 1;
  if (map.flow || !isPlainMap(nested)) return splice(text, afterKey, afterKey, ` ${inline(nested)}`);
  const nextLine = text.indexOf("\n", afterKey) + 1;
  return splice(text, nextLine, nextLine, block(nested, indentOf(text, pair) + stepOf(text), stepOf(text)));
}

function addPair(text: string, map: YAMLMap, values: Values): string {
  const last = map.items.at(-1);
  if (!last) return splice(text, ...rangeOf(map), inline(values));
  if (map.flow) {
    const [start] = rangeOf(map.items[0]?.key);
    return splice(text, start, start, `${inline(values).slice(2, -2)}, `);
  }
  const end = endOfEntry(text, last);
  return splice(text, end, end, block(values, indentOf(text, last), stepOf(text)));
}

/** An entry of a block map goes on for as long as lines are indented further, its comments included. */
function endOfEntry(text: string, pair: Pair): number {
  const own = new RegExp(`[^\\n]*\\n(?:(?:[ \\t]*\\n)*${indentOf(text, pair)}(?: |- )[^\\n]*\\n)*`, "y");
  own.lastIndex = rangeOf(pair.key)[0];
  own.exec(text);
  return own.lastIndex;
}

/** The comment right above an entry is about that entry, unless it is a setting that was commented out. */
function startOfComment(text: string, entry: number, indent: string): number {
  const lines = text.slice(0, entry).split(/(?<=\n)/);
  const isProse = (line: string) => line.startsWith(`${indent}#`) && !/^\s*#\s*(- |[a-z][\w.-]*:(\s|$))/.test(line);
  return lines.slice(0, lines.findLastIndex((line) => !isProse(line)) + 1).join("").length;
}

/** What the file indents by. */
function stepOf(text: string): string {
  return /^( +)[\w"'].*:/m.exec(text)?.[1] ?? "  ";
}

function block(values: Values, indent: string, step: string): string {
  const lines = Object.entries(values).map(([key, value]) =>
    isPlainMap(value) && Object.keys(value).length > 0
      ? `${indent}${key}:\n${block(value, indent + step, step)}`
      : `${indent}${key}: ${inline(value)}\n`,
  );
  return lines.join("");
}

function indentOf(text: string, { key }: Pair): string {
  const [start] = rangeOf(key);
  return " ".repeat(start - text.lastIndexOf("\n", start - 1) - 1);
}

function rangeOf(node: unknown): [start: number, end: number] {
  const [start = 0, end = 0] = (isNode(node) && node.range) || [];
  return [start, end];
}

function splice(text: string, start: number, end: number, inserted: string): string {
  return text.slice(0, start) + inserted + text.slice(end);
}

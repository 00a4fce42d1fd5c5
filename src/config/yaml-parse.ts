import {
  type Alias,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
  type YAMLMap,
} from "yaml";
import { DevServicesError } from "../errors.js";
import { isMap as isValues, type Path } from "./layer.js";

/** Positions are keyed by a path's JSON. */
export interface ParsedYaml {
  value: unknown;
  lines: Record<string, number>;
  /** How numbers and booleans were written. */
  spellings: Record<string, string>;
  /** Keys that a map gives twice. They are no error here, so that they can be reported with the other mistakes. */
  repeated?: Path[];
}

/** These bound what aliases may expand to. */
const MAX_VALUES = 50_000;
const MAX_CHARACTERS = 4_000_000;
const MAX_DEPTH = 40;

/** A repeated key's maps are joined, so that the mistakes in both show. Joining many would take quadratic time. */
const MAX_JOINED = 50;

/**
 * Non-breaking spaces in the indentation or after a key, as in text copied from a web page. YAML treats them as
 * letters.
 */
const HARD_SPACE = /^ *(?:- +)?(?:[\w.-]+:|-)?\u00A0/m;

const REMEDIES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "Indent with spaces.",
  MULTIPLE_DOCS: "Keep one document: remove the --- between them.",
  TAG_RESOLVE_FAILED: "Put a value that starts with ! in quotes.",
};

export function parseYaml(text: string, shown: string): ParsedYaml {
  const lineCounter = new LineCounter();
  const fail = (offset: number, problem: string, remedy: string) =>
    new DevServicesError("BAD_CONFIG", `${shown}:${lineCounter.linePos(offset).line}: ${problem}`, { remedy });
  const document = parseWithinStack(text, lineCounter);
  const overflow = document?.errors.find(({ message }) => message.includes("call stack"));
  if (!document || overflow) {
    throw fail(overflow?.pos[0] ?? 0, "the config is nested too deeply", `The limit is ${MAX_DEPTH} levels.`);
  }
  const hardSpace = text.search(HARD_SPACE);
  if (hardSpace >= 0) throw fail(hardSpace, "this line has a no-break space", "Type an ordinary space in its place.");
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (error) {
    const problem = error.code === "MULTIPLE_DOCS" ? "it holds several documents" : error.message;
    const usual = "Check the indentation and brackets there. Put a value that holds any of : # { } [ ] in quotes.";
    throw fail(error.pos[0], `this is not valid YAML: ${problem}`, REMEDIES[error.code] ?? usual);
  }

  const anchors = new Map<string, Node>();
  const targets = new Map<Alias, Node | undefined>();
  visit(document, {
    Node(_key, node, ancestors) {
      // Each level is a map and a pair. What lies deeper is refused below.
      if (ancestors.length > 2 * MAX_DEPTH + 4) return visit.SKIP;
      if (isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
      return undefined;
    },
  });

  const parsed: ParsedYaml = { value: null, lines: {}, spellings: {} };
  // By node, because an alias brings the same key here again.
  const repeated = new Map<Node, Path>();
  const left = { values: MAX_VALUES, characters: MAX_CHARACTERS };
  const mark = (node: unknown, path: Path) =>
    (parsed.lines[JSON.stringify(path)] = lineCounter.linePos(startOf(node)).line);

  function convert(node: unknown, path: Path, depth: number): unknown {
    left.characters -= path.join().length + (isScalar(node) ? String(node.source).length : 0);
    if (--left.values < 0 || left.characters < 0 || depth > MAX_DEPTH) {
      const limits = `The limits are ${MAX_VALUES} values and ${MAX_DEPTH} levels. Use fewer aliases inside aliases.`;
      throw fail(startOf(node), "the config is too large or too deep once its aliases are expanded", limits);
    }
    if (isAlias(node)) {
      if (targets.get(node)) return convert(targets.get(node), path, depth + 1);
      throw fail(startOf(node), `the alias *${node.source} has no anchor`, "Put a value that starts with * in quotes.");
    }
    if (isMap(node)) return convertMap(node, path, depth);
    if (isSeq(node)) {
      return node.items.map((item, index) => {
        mark(item, [...path, index]);
        return convert(item, [...path, index], depth + 1);
      });
    }
    if (!isScalar(node) || node.value === null) return null;
    const source = String(node.source);
    if (typeof node.value !== "boolean" && !Number.isFinite(node.value)) return source;
    parsed.spellings[JSON.stringify(path)] = source;
    return node.value;
  }

  function convertMap(node: YAMLMap, path: Path, depth: number): unknown {
    const own = new Map<string, unknown>();
    const merged: object[] = [];
    const pairs = node.items.map(({ key, value }) => {
      if (isScalar(key)) return { key, name: String(key.source), value };
      throw fail(startOf(key), "a key must be a plain text", "Put a value that holds { or [ in quotes.");
    });
    // Merged first and in reverse, so that the lines of the keys that win are the ones kept.
    for (const { key, value } of pairs.filter(({ name }) => name === "<<")) {
      for (const source of (isSeq(value) ? value.items : [value]).toReversed()) {
        const map = convert(source, path, depth + 1);
        if (typeof map === "object" && map && !Array.isArray(map)) merged.push(map);
        else throw fail(startOf(key), "<< must be given a map", "Write it as <<: *name.");
      }
    }
    for (const { key, name, value } of pairs.filter(({ name }) => name !== "<<")) {
      if (own.has(name) && !repeated.has(key)) repeated.set(key, [...path, name]);
      mark(key, [...path, name]);
      const [earlier, given] = [own.get(name), convert(value, [...path, name], depth + 1)];
      const isJoined = isValues(earlier) && isValues(given) && repeated.size < MAX_JOINED;
      own.set(name, isJoined ? { ...earlier, ...given } : given);
    }
    return Object.fromEntries([...merged.flatMap((map) => Object.entries(map)), ...own]);
  }

  parsed.value = convert(document.contents, [], 0);
  if (repeated.size > 0) parsed.repeated = [...repeated.values()];
  return parsed;
}

/** The library recurses, so it runs out of stack on a file that is nested thousands deep. */
function parseWithinStack(text: string, lineCounter: LineCounter) {
  try {
    // The library's own check of unique keys takes quadratic time.
    return parseDocument(text, { lineCounter, prettyErrors: false, uniqueKeys: false });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function startOf(node: unknown): number {
  return (isNode(node) && node.range?.[0]) || 0;
}

import { distance } from "fastest-levenshtein";
import { badSetting, merge, type Path, type Scope, valueAt, withAmendments } from "./layer.js";

/** Keys from Compose and Testcontainers, with our equivalents. */
const COMPOSE_WORDS = new Map([
  ["env", "containerEnv"],
  ["environment", "containerEnv"],
  ["volumes", "mounts"],
  ["healthcheck", "ready"],
  ["wait", "ready"],
]);

/** A longer list of names is no help in an error. */
const LONGEST_LIST = 8;

/** The candidate that `word` is most likely a misspelling of. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = simplify(word);
  let best: string | undefined;
  let least = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const known = simplify(candidate);
    const partial = Math.min(typed.length, known.length) > 2 && (known.includes(typed) || typed.includes(known));
    const swapped = [...typed].sort().join() === [...known].sort().join();
    const apart = Math.min(distance(typed, known), swapped ? 1.5 : Infinity, partial ? 2.5 : Infinity);
    if (apart < least && apart < Math.min(typed.length + 1, Math.max(typed.length, known.length)))
      [best, least] = [candidate, apart];
  }
  return best;
}

/** A remedy for a wrong word: the nearest right one, or else all of them, after `intro`. */
export function suggest(word: string, candidates: readonly string[], intro: string): string {
  const near = nearest(word, candidates);
  return near ? `Did you mean ${near}?` : `${intro} ${candidates.join(", ") || "none"}.`;
}

/** `advice` is the line to write, where the caller knows it. */
export function unknownKey(scope: Scope, path: Path, known: readonly string[], advice?: string): Error {
  const key = String(path.at(-1));
  const ours = COMPOSE_WORDS.get(key.toLowerCase());
  const word = ours && known.includes(ours) ? ours : key;
  const tooMany = known.length > LONGEST_LIST && !nearest(word, known);
  const otherwise = tooMany
    ? 'Remove it. "devservices docs" lists the settings.'
    : suggest(word, known, "The settings here are");
  const error = badSetting(scope, path, "is not a setting", advice ?? otherwise);
  // A looser guess could report mistakes in a value that was never meant for that setting.
  const rename = advice
    ? undefined
    : known.find((each) => distance(simplify(key), simplify(each)) <= 2 && each === nearest(key, known));
  const isFree = rename !== undefined && valueAt(merge(scope.layers), path.with(-1, rename)) === undefined;
  return isFree ? withAmendments(error, [{ path: [...scope.prefix, ...path], rename }]) : error;
}

function simplify(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, "");
}

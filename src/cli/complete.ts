import { homedir } from "node:os";
import { splitWords } from "../config/split-words.js";
import { readCatalog } from "../extensions/catalog.js";
import { readProjectInputs } from "../project/inputs.js";
import { loadProject, type LoadOptions } from "../project/load.js";
import { type Command, COMMANDS, COMMON_FLAGS } from "./catalog.js";
import { completeCommand } from "./complete-command.js";

/** Bash makes a word of each of these, and replaces only what follows the last. */
const WORD_BREAK = /^[=:]+$/;

/** The words that could stand at the cursor. `typed` are those before it, and `last` is what has been typed of it. */
export async function complete(typed: readonly string[], last: string): Promise<string[]> {
  const words = [...typed, last].reduce<string[]>((joined, word, at, all) => {
    const goesOn = at > 0 && (WORD_BREAK.test(word) || WORD_BREAK.test(all[at - 1]!));
    return goesOn ? joined.with(-1, joined.at(-1) + word) : [...joined, word];
  }, []);
  const whole = words.at(-1)!;
  const before = words.slice(0, -1).flatMap(splitFlag).map(unquote);
  const parts = splitFlag(whole);
  const [flag, start] = parts.length > 1 ? [`${parts[0]}=`, parts[1]!] : ["", whole];
  const kept = WORD_BREAK.test(last) ? whole.length : whole.length - last.length;
  return (await candidates([...before, ...parts.slice(0, -1)], start))
    .filter((word) => word.startsWith(start))
    .map((word) => (flag + word).slice(kept));
}

function splitFlag(word: string): string[] {
  return /^(--[\w-]+)=(.*)/.exec(word)?.slice(1) ?? [word];
}

/** The shell hands words over as they were typed. */
function unquote(word: string): string {
  const isQuoted = /["']/.test(word) || (process.platform !== "win32" && word.includes("\\"));
  return ((isQuoted && splitWords(word)?.join(" ")) || word)
    .replace(/^~(?=\/)/, homedir)
    .replace(/^\$\{?(\w+)\}?/, (text, name: string) => process.env[name] ?? text);
}

async function candidates(words: readonly string[], last: string): Promise<readonly string[]> {
  const operands: string[] = [];
  const options: Record<string, string> = {};
  let command: Command | undefined;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    if (command?.passesAfter === 0 && (word === "--" || !word.startsWith("-"))) {
      return completeCommand(words.slice(word === "--" ? at + 1 : at), last);
    }
    if (word === "--") return [];
    const flags = Object.entries({ ...COMMON_FLAGS, ...command?.flags });
    const [name = "", flag] = flags.find(([long, { short }]) => word === `--${long}` || word === `-${short}`) ?? [];
    const isAtValue = (flag?.value || flag?.choices) && ++at === words.length;
    if (isAtValue) return name === "profile" ? profileNames(options) : (flag.choices ?? []);
    if (["config", "profile", "mode"].includes(name)) options[name] = words[at]!;
    if (word.startsWith("-") || word === "help") continue;
    if (command) operands.push(word);
    else if (Object.hasOwn(COMMANDS, word)) command = COMMANDS[word];
    else return [];
  }
  if (operands.length > (command?.passesAfter ?? Infinity)) return [];
  if (last.startsWith("-")) {
    const flags = Object.entries({ ...command?.flags, ...COMMON_FLAGS });
    return flags.flatMap(([name, { help }]) => (help ? `--${name}` : []));
  }
  if (!command) return Object.keys(COMMANDS);
  if (command.passesAfter === 0) return completeCommand([], last);
  const offered = await Promise.all(expectedAt(command, operands).map((part) => wordsFor(part, options)));
  return [...new Set(offered.flat())].filter((word) => !operands.includes(word));
}

async function profileNames(options: LoadOptions): Promise<readonly string[]> {
  return (await readProjectInputs(options).catch(() => undefined))?.sources.definedProfiles ?? [];
}

/** What the usage line has at the next operand, in each of its forms that fits the operands so far. */
function expectedAt({ operands: usage = "" }: Command, operands: readonly string[]): string[] {
  return usage.split(" | ").flatMap((form) => {
    const parts = form.match(/<.*?>|\[.*?\]|\S+/g) ?? [];
    const fits = operands.every((word, at) => !/^\w/.test(parts[at] ?? "") || parts[at]?.split("|").includes(word));
    return (fits && (parts[operands.length] ?? parts.find((part) => part.endsWith("…]")))) || [];
  });
}

async function wordsFor(part: string, options: LoadOptions): Promise<string[]> {
  if (/^\w/.test(part)) return part.split("|");
  if (/preset|extension/.test(part)) return readCatalog().map(({ name }) => name);
  if (!part.includes("service")) return [];
  const project = await loadProject(options).catch(() => undefined);
  return project?.services.map(({ declaration }) => declaration.name) ?? [];
}

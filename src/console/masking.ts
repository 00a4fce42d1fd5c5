import { escapeRegExp } from "../host/escape-regexp.js";
import { MASK } from "./api-types.js";

const SECRET_WORD =
  "password|passwd|passphrase|pwd|secret|token|credentials?|(?:api|access|account|private|secret)_?key";
const SECRET_NAME = new RegExp(`(?:${SECRET_WORD}|(?:^|[._-])pass)$`, "i");
// Up to the last `@`, since people paste passwords that hold one. Each part is bounded, to stay linear on long lines.
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,256}:)[^\s/]{1,1024}@/g;
const ASSIGNED_SECRET = new RegExp(
  `((?:${SECRET_WORD})(?:=|"\\s?:\\s?(?=")|\\s(?=')))(?:"(?:[^"\\\\]|\\\\.){0,1024}"|'(?:[^']|''){0,1024}'|[^\\s;&,"']+)`,
  "gi",
);
/** A shorter secret is masked only as a whole word, or it would eat parts of ordinary ones. */
const DISTINCTIVE_LENGTH = 8;

function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Hides secrets: those that it was told of wherever they appear, and others by their place in a URL or a pair. */
export class Masker {
  readonly #secrets: ReadonlySet<string>;
  readonly #known: RegExp | undefined;

  /** A secret that equals one of `publicWords`, such as the password `postgres`, is masked only by its place. */
  constructor(secrets: Iterable<string>, publicWords: Iterable<string> = []) {
    const harmless = new Set(["", ...publicWords]);
    this.#secrets = new Set([...secrets].filter((secret) => !harmless.has(secret)));
    const spellings = new Set([...this.#secrets].flatMap(spellingsOf));
    const patterns = [...spellings].sort((a, b) => b.length - a.length).map(patternOf);
    this.#known = patterns.length > 0 ? new RegExp(patterns.join("|"), "g") : undefined;
  }

  /** Hides only the secrets that it was told of. */
  ownSecrets(text: string): string {
    return this.#known ? text.replace(this.#known, MASK) : text;
  }

  /** The same for every string in a JSON value. A user's own `token=abc` is data, and stays. */
  data(value: unknown): unknown {
    return JSON.parse(JSON.stringify(value), (_key, item: unknown) =>
      typeof item === "string" ? this.ownSecrets(item) : item,
    );
  }

  text(text: string): string {
    return this.ownSecrets(text)
      .replace(URL_PASSWORD, `$1${MASK}@`)
      .replace(ASSIGNED_SECRET, (pair: string, name: string) => {
        const quote = /["']/.exec(pair.charAt(name.length))?.[0] ?? "";
        return name + quote + MASK + quote;
      });
  }

  /** The value of a variable, setting or field. */
  named(name: string, value: string): string {
    return value && isSecretName(name) ? MASK : this.text(value);
  }

  /** Every string in a JSON value. */
  deep(value: unknown, name = ""): unknown {
    if (typeof value === "string") return this.named(name, value);
    if (typeof value === "number") return isSecretName(name) ? MASK : value;
    if (Array.isArray(value)) return value.map((item) => this.deep(item, name));
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.deep(item, key)]));
  }
}

/** The secrets in a JSON value: under a secret's name, or as the password of a URL. */
export function secretsIn(value: unknown, name = ""): string[] {
  if (typeof value === "object" && value !== null) {
    return Object.entries(value).flatMap(([key, item]) => secretsIn(item, Array.isArray(value) ? name : key));
  }
  if (typeof value !== "string" && typeof value !== "number") return [];
  if (isSecretName(name)) return [String(value)];
  const password = URL.canParse(String(value)) ? new URL(String(value)).password : "";
  try {
    return password ? [decodeURIComponent(password)] : [];
  } catch {
    return [password];
  }
}

function spellingsOf(secret: string): string[] {
  const inUrl = encodeURIComponent(Buffer.from(secret).toString());
  return [secret, inUrl, JSON.stringify(secret).slice(1, -1), secret.replaceAll("'", "''")];
}

function patternOf(secret: string): string {
  const literal = escapeRegExp(secret);
  return secret.length >= DISTINCTIVE_LENGTH ? literal : `(?<!\\w)${literal}(?!\\w)`;
}

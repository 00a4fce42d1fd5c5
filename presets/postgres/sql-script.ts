import { identifier, literal } from "./connection.js";

/** `text` has one character for each byte, so that a file in any encoding reaches the server unchanged. */
export interface Piece {
  kind: "statement" | "command";
  text: string;
  line: number;
}

const WORD = String.raw`[A-Za-z_\x80-\xff][\w\x80-\xff]*`;
const TOKEN = new RegExp(
  String.raw`--|/\*|[eE]'|['";()\\]|\$(?:${WORD})?\$|::|:(?<quote>['"]?)(?<variable>\w+)\k<quote>|${WORD}(?:\$[\w$]*)?`,
);
const ROUTINE = /^create (or replace )?(function|procedure) /;

/** Cuts a script into statements and backslash commands, where psql would. */
export class SqlScript {
  /** Whether a backslash escapes in a plain string. A script can turn that on. */
  backslashEscapes = false;
  readonly #bytes: Buffer;
  readonly #variables: ReadonlyMap<string, string>;
  #offset = 0;
  #line = 0;
  /** What is left of the current line. */
  #rest = "";
  #statement = { text: "", line: 0, opening: "", parentheses: 0, blocks: 0 };

  constructor(bytes: Buffer, variables: ReadonlyMap<string, string>) {
    this.#bytes = bytes;
    this.#variables = variables;
  }

  next(): Piece | undefined {
    while (this.#rest || this.#readLine()) {
      const match = TOKEN.exec(this.#rest);
      this.#keep(this.#advance(match?.index ?? this.#rest.length));
      if (!match) continue;
      const token = this.#advance(match[0].length);
      if (token === "\\") return { kind: "command", text: this.#advance(this.#rest.length), line: this.#line };
      if (token === ";" && this.#statement.parentheses === 0 && this.#statement.blocks === 0) {
        const statement = this.takeStatement();
        if (statement) return statement;
      } else if (match.groups?.variable) {
        this.#keep(this.#interpolate(token, match.groups.variable, match.groups.quote));
      } else {
        this.#readToken(token);
      }
    }
    return this.takeStatement();
  }

  /** The statement so far, for a command that ends it in place of a semicolon. */
  takeStatement(): Piece | undefined {
    const { text, line } = this.#statement;
    this.#statement = { text: "", line: 0, opening: "", parentheses: 0, blocks: 0 };
    return text ? { kind: "statement", text, line } : undefined;
  }

  /** The lines that follow, up to `\.`, and the number of the first. */
  takeCopyData(): { data: Buffer; line: number } {
    const [bytes, start, line] = [this.#bytes, this.#offset, this.#line + 1];
    while (this.#offset < bytes.length) {
      const at = this.#offset;
      this.#skipLine();
      if (bytes[at] === 0x5c && /^\\\.\r?\n?$/.test(bytes.toString("latin1", at, this.#offset))) {
        return { data: bytes.subarray(start, at), line };
      }
    }
    return { data: bytes.subarray(start), line };
  }

  #readToken(token: string): void {
    const statement = this.#statement;
    if (token === "--") {
      this.#advance(this.#rest.search(/\n|$/));
    } else if (token === "/*") {
      let depth = 1;
      const comment = this.#readUntil(/\/\*|\*\//, (found) => (depth += found === "/*" ? 1 : -1) === 0);
      // One that never ends goes to the server, which says so.
      if (statement.text || depth > 0) this.#keep(token + comment);
    } else if (token === '"' || (token === "'" && !this.backslashEscapes)) {
      this.#keep(token);
      statement.text += this.#readUntil(token === '"' ? /"/ : /'/, () => true);
    } else if (token.endsWith("'")) {
      this.#keep(token);
      statement.text += this.#readUntil(/\\[^]|''?/, (found) => found === "'");
    } else if (token.startsWith("$")) {
      this.#keep(token);
      statement.text += this.#readUntil(new RegExp(token.replaceAll("$", "\\$")), () => true);
    } else {
      this.#keep(token);
      this.#nest(token.toLowerCase());
    }
  }

  /** A semicolon ends nothing inside parentheses, or inside a routine's `BEGIN ATOMIC … END`. */
  #nest(token: string): void {
    const statement = this.#statement;
    if (token === "(") statement.parentheses++;
    else if (token === ")") statement.parentheses = Math.max(0, statement.parentheses - 1);
    else if (statement.opening.length < 30) statement.opening += `${token} `;
    if (statement.parentheses > 0 || !ROUTINE.test(statement.opening)) return;
    if (token === "begin" || (token === "case" && statement.blocks > 0)) statement.blocks++;
    else if (token === "end" && statement.blocks > 0) statement.blocks--;
  }

  #interpolate(token: string, name: string, quote: string | undefined): string {
    const value = this.#variables.get(name);
    if (value === undefined) return token;
    return quote === "'" ? ` ${literal(value)}` : quote === '"' ? identifier(value) : value;
  }

  /** Reads on, over line ends, through the first match that `closes`. */
  #readUntil(pattern: RegExp, closes: (found: string) => boolean): string {
    let text = "";
    while (this.#rest || this.#readLine()) {
      const match = pattern.exec(this.#rest);
      text += this.#advance(match ? match.index + match[0].length : this.#rest.length);
      if (match && closes(match[0])) break;
    }
    return text;
  }

  #keep(text: string): void {
    const statement = this.#statement;
    if (statement.text) statement.text += text;
    else [statement.text, statement.line] = [text.replace(/^[ \t\r\n\f]+/, ""), this.#line];
  }

  #advance(length: number): string {
    const text = this.#rest.slice(0, length);
    this.#rest = this.#rest.slice(length);
    return text;
  }

  #readLine(): boolean {
    const start = this.#offset;
    if (start >= this.#bytes.length) return false;
    this.#skipLine();
    this.#rest = this.#bytes.toString("latin1", start, this.#offset);
    return true;
  }

  #skipLine(): void {
    this.#offset = this.#bytes.indexOf(0x0a, this.#offset) + 1 || this.#bytes.length;
    this.#line++;
  }
}

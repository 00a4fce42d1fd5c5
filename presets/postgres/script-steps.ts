import type { InitContext, Server } from "devservices";
import { IMAGE_FOLDER } from "../shared/image-script.js";
import { findIncluded, MAX_INCLUDE_DEPTH } from "../shared/included-file.js";
import { ScriptError } from "../shared/init.js";
import { openFile, scriptBytes, wholeLines } from "../shared/script-stream.js";
import type { DumpRules, Statement } from "./dump-rules.js";
import { type Piece, SqlScanner } from "./sql-scanner.js";
import { fromBytes } from "./sql.js";

/** A piece to run, with the file that it is from. */
export type Step = Piece & Omit<Statement, "text"> & { file: string };

const COPIES_FILE = /^\\?(copy\s[^]*?\sfrom\s+)(?:'([^']*)'|(?!p?stdin\b|program\b)([^\s;]+))([^]*)/i;

/** Turns a script into steps for a client that cannot see the project's files: included files and rows are put in. */
export class ScriptSteps {
  readonly #variables = new Map<string, string>();
  /** The key of `\restrict`, which bars commands. It is enforced here, because an older psql does not know it. */
  #restricted: string | undefined;

  constructor(
    private readonly server: Server,
    private readonly context: InitContext,
    private readonly rules: DumpRules,
  ) {}

  async *read(file: string, bytes: AsyncIterable<Buffer>, depth = 0): AsyncGenerator<Step> {
    const scanner = new SqlScanner();
    for await (const block of wholeLines(bytes)) {
      for (const piece of scanner.scan(block)) {
        const steps = this.#stepsOf({ ...piece, file }, depth);
        if (!steps) return;
        if (Array.isArray(steps)) for (const step of steps) yield step;
        else yield* steps;
      }
    }
    const last = [...scanner.end()];
    for (const piece of last) if (piece.kind === "gap") this.rules.readComments(piece.text);
    if (depth === 0 && this.rules.isUnfinished) {
      const notes = ['It lacks its last line, "-- PostgreSQL database dump complete". Make or fetch it again.'];
      throw new ScriptError("the dump is cut short here", { file, line: scanner.line, notes });
    }
    for (const piece of last) {
      if (piece.kind === "end of data") yield { ...piece, file, text: "\\.\n" };
      else if (piece.kind === "gap") yield { ...piece, file };
      else if (piece.kind !== "data") yield* this.#stepsOf({ ...piece, file, text: `${piece.text}\n;` }, depth) ?? [];
    }
    yield { kind: "gap", text: "\n", file, line: scanner.line };
  }

  /** Returns `undefined` where the file is left. */
  #stepsOf(step: Step, depth: number): Step[] | AsyncIterable<Step> | undefined {
    if (step.kind === "gap") this.rules.readComments(step.text);
    if (step.kind === "command") return this.#command(step, step.text, depth);
    if (step.kind !== "statement") return [step];
    // In the image the server itself would read such a file.
    if (/^copy\s/i.test(step.text) && step.text.includes(`'${IMAGE_FOLDER}/`)) return this.#copy(step, step.text);
    return this.rules.rewrite(step.text)?.map((statement) => ({ ...step, ...statement })) ?? [step];
  }

  #command(step: Step, text: string, depth: number): Step[] | AsyncIterable<Step> | undefined {
    const [command = "", ...args] = splitCommand(text, this.#variables);
    if (command === "unrestrict" && args[0] === (this.#restricted ?? args[0])) {
      this.#restricted = undefined;
      return [];
    }
    if (this.#restricted !== undefined) throw new ScriptError(`\\${command} is not allowed after \\restrict`, step);
    if (command === "restrict") {
      this.#restricted = args[0];
      return [];
    }
    const connects = command === "c" || command === "connect";
    if (connects && this.rules.ignoresConnect) return [];
    this.rules.maySetParameters ||= !connects;
    if (/^(i|include|ir|include_relative)$/.test(command)) return this.#include(step, args[0] ?? "", command, depth);
    if (/^q(uit)?$/.test(command) && depth > 0) return undefined;
    if (command.toLowerCase() === "copy" && COPIES_FILE.test(text)) return this.#copy(step, text);
    if (command === "set") this.#variables.set(args[0] ?? "", args.slice(1).join(""));
    if (!connects) return [step];
    const { database, user } = connectTarget(args);
    const actual = this.rules.databaseFor(database);
    if (actual === database) return [step];
    const words = [actual, ...(user === "-" ? [] : [user])].map((word) => `"${word.replaceAll('"', '""')}"`);
    return [{ kind: "command", text: `\\connect ${words.join(" ")}\n`, file: step.file, line: step.line }];
  }

  async *#include(step: Step, name: string, command: string, depth: number): AsyncGenerator<Step> {
    if (depth >= MAX_INCLUDE_DEPTH) throw new ScriptError("the files include each other without end", step);
    const file = this.#findFile(name, step, /^(i|include)$/.test(command));
    yield* this.read(file, scriptBytes(await openFile(this.server, file, this.context)), depth + 1);
  }

  async *#copy({ file, line }: Step, text: string): AsyncGenerator<Step> {
    const [, head, quoted, bare, tail = ""] = COPIES_FILE.exec(text) ?? [];
    if (!head) return yield { kind: "statement", text, file, line };
    const rows = this.#findFile(quoted ?? bare!, { file, line }, true);
    yield { kind: "statement", text: `${head}STDIN${tail.replace(/[\s;]*$/, "")};`, file, line };
    yield { kind: "gap", text: "\n", file, line };
    let row = 1;
    for await (const bytes of wholeLines(scriptBytes(await openFile(this.server, rows, this.context)))) {
      let lines = 0;
      for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) lines++;
      yield { kind: "data", bytes, lines, file: rows, line: row };
      row += lines;
    }
    yield { kind: "end of data", text: "\\.\n", file, line };
  }

  #findFile(given: string, at: { file: string; line: number }, fromRoot: boolean): string {
    const name = fromBytes(given);
    const found = findIncluded(name, at.file, this.context, fromRoot);
    if (!found) throw new ScriptError(`there is no file ${name}`, at);
    return found;
  }
}

/** A backslash command's name and arguments. */
export function splitCommand(line: string, variables: ReadonlyMap<string, string>): string[] {
  const text = line.slice(1).replace(/;?\s*$/, "");
  const quotedOrVariable = /'((?:[^']|'')*)'|"((?:[^"]|"")*)"|:(\w+)/g;
  const isSet = /^set\s/.test(text);
  return (text.match(/(?:'[^']*'|"[^"]*"|[^ \t\r\n])+/g) ?? []).map((word) =>
    word.replaceAll(quotedOrVariable, (whole, single?: string, double?: string, variable?: string) => {
      if (variable) return variables.get(variable) ?? whole;
      return single?.replaceAll("''", "'") ?? (isSet ? whole : double!.replaceAll('""', '"'));
    }),
  );
}

/** Of `\connect`, where `-` stands for the present one. */
export function connectTarget(args: readonly string[]): { database: string; user: string } {
  const [target = "-", user = "-"] = args.filter((arg) => !arg.startsWith("-reuse-previous"));
  // The way in which pg_dump writes an unusual name.
  return { database: /^dbname='(.*)'$/.exec(target)?.[1]?.replaceAll(/\\(.)/g, "$1") ?? target, user };
}

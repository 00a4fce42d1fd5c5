import { inspect } from "node:util";
import picocolors from "picocolors";
import { isDevServicesError, messageOf } from "../../errors.js";
import { onlyColours, plainText } from "./plain-text.js";
import { wrap } from "./wrap.js";

export type Colors = ReturnType<typeof picocolors.createColors>;

export const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** Our messages go to standard error, and the data that was asked for to standard output. */
export class Terminal {
  quiet = false;
  verbose = false;
  /** If present, it gets each message that is shown. */
  told: string[] | undefined;
  readonly colors: Colors;
  /** Whether lines can be redrawn. */
  readonly live: boolean;
  #statusLines = 0;
  #busy: { text: string; timer: NodeJS.Timeout } | undefined;

  constructor() {
    const { NO_COLOR, FORCE_COLOR, TERM, CI } = process.env;
    const capable = process.stderr.isTTY === true && TERM !== "dumb";
    const forced = FORCE_COLOR ? !["0", "false"].includes(FORCE_COLOR) : undefined;
    this.colors = picocolors.createColors(!NO_COLOR && (forced ?? capable));
    this.live = capable && !CI;
  }

  print(data: string): void {
    this.idle();
    process.stdout.write(`${data}\n`);
  }

  printJson(value: unknown): void {
    this.print(JSON.stringify(value, null, 2));
  }

  /** A message that `--quiet` hides. */
  say(text: string): void {
    if (!this.quiet) this.tell(text);
  }

  /** A message that is always shown. */
  tell(text: string): void {
    this.told?.push(text);
    const { isTTY, columns } = process.stderr;
    // A log or a pipe gets each message on one line, for `grep`.
    process.stderr.write(`${this.#erase()}${wrap(onlyColours(text), (isTTY && columns) || Infinity, "  ")}\n`);
  }

  /** Shows a spinner with this text once a second has passed, until `idle` or the first `print`. */
  busy(text: string): void {
    this.idle();
    if (!this.live || this.quiet) return;
    const began = Date.now();
    const draw = () => {
      const tenths = Math.floor((Date.now() - began) / 100);
      const line = `${text} ${(tenths / 10).toFixed(1)} s`.slice(0, (process.stderr.columns || 80) - 3);
      if (tenths >= 10) this.status([`${this.colors.cyan(SPINNER[tenths % SPINNER.length])} ${this.colors.dim(line)}`]);
    };
    this.#busy = { text, timer: setInterval(draw, 100).unref() };
  }

  /** Takes the spinner away, and returns a function that brings it back. */
  idle(): () => void {
    const busy = this.#busy;
    this.#busy = undefined;
    if (!busy) return () => {};
    clearInterval(busy.timer);
    this.status([]);
    return () => this.busy(busy.text);
  }

  done(text: string): void {
    this.say(`${this.colors.green("✔")} ${text}`);
  }

  note(text: string): void {
    this.say(this.colors.dim(`- ${text}`));
  }

  warn(text: string): void {
    this.tell(`${this.colors.yellow("!")} ${text}`);
  }

  fail(error: unknown): void {
    const code = isDevServicesError(error) && error.code !== "USAGE" && this.colors.dim(`  Error code: ${error.code}`);
    this.tell([this.describe(error), code].filter(Boolean).join("\n"));
  }

  /** What failed, the evidence and the remedy. */
  describe(error: unknown): string {
    const { red, dim } = this.colors;
    const lines = isDevServicesError(error)
      ? [error.summary, ...error.details.map((line) => this.quote(line)), error.remedy?.replace(/^/gm, "  ")]
      : [messageOf(error), !this.verbose && "  Run it again with --verbose to see where this came from."];
    if (this.verbose) lines.push(dim(inspect(error)));
    return `${red("✖")} ${lines.filter(Boolean).join("\n")}`;
  }

  /** A line that another program wrote, which must not steer the terminal. */
  quote(line: string): string {
    return `  ${this.colors.dim("|")} ${plainText(line)}`;
  }

  /** Lines that the next message or status replaces. Each must fit the terminal's width. */
  status(lines: readonly string[]): void {
    if (lines.length === 0 && this.#statusLines === 0) return;
    process.stderr.write(this.#erase() + lines.map((line) => `${line}\n`).join(""));
    this.#statusLines = lines.length;
  }

  #erase(): string {
    const count = this.#statusLines;
    this.#statusLines = 0;
    return count > 0 ? `\x1b[${count}A\r\x1b[J` : "";
  }
}

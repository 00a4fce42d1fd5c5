import type { Server } from "devservices";
import { exitError, ScriptError } from "../shared/init.js";
import { countLines } from "../shared/script-stream.js";
import { MADE_ROLE } from "./dump-rules.js";
import type { Step } from "./script-steps.js";
import { fromBytes } from "./sql.js";
import { isMissing, withLargeReads } from "./tools.js";

export interface ScriptRun {
  file: string;
  steps: AsyncIterable<Step>;
  signal: AbortSignal;
  /** Is told of each role that had to be made. */
  madeRole(name: string): void;
}

/** Where a statement came from. `end` is the line of psql's input that it ends on, which is the one that psql names. */
interface Origin {
  end: number;
  file: string;
  line: number;
  /** Only if it has empty lines, which psql does not count. */
  text?: string;
  data?: { file: string; line: number };
}

export const OPEN_TRANSACTION = "it ends inside a transaction, so its work would be lost";
const LAST_CHECK = `\\set ON_ERROR_STOP on\n\\set AUTOCOMMIT on
DO $$BEGIN IF pg_catalog.now() <> pg_catalog.statement_timestamp() THEN RAISE '${OPEN_TRANSACTION}'; END IF; END$$;\n`;
const BATCH = 2 ** 16;
/** More statements than the pipes between us and psql can hold. */
const REMEMBERED = 50_000;

/** Thrown before any statement has run. */
export class NoPsql extends Error {}

export async function runWithPsql(
  server: Server,
  psql: { command: readonly string[]; env: Record<string, string> },
  { file, steps, signal, madeRole }: ScriptRun,
): Promise<void> {
  const origins: Origin[] = [];
  const flags = ["--no-psqlrc", "--no-password", "--quiet", "--set=ON_ERROR_STOP=on", "--file=-"];
  const options = { env: psql.env, input: inputOf(steps, origins), output() {}, signal };
  const result = await server.exec(withLargeReads(server, [...psql.command, ...flags]), options);
  if (isMissing(result)) throw new NoPsql();
  const { exitCode, stderr } = result;
  if (exitCode !== 0) throw explain(stderr, origins) ?? exitError(file, exitCode, stderr);
  for (const [, name] of stderr.matchAll(new RegExp(`${MADE_ROLE}(.*)`, "g"))) madeRole(name!);
}

async function* inputOf(steps: AsyncIterable<Step>, origins: Origin[]): AsyncGenerator<Buffer> {
  let [text, line, endsLine] = ["", 1, true];
  const flush = () => {
    const bytes = Buffer.from(text, "latin1");
    text = "";
    return bytes;
  };
  for await (const step of steps) {
    const last = origins.at(-1);
    if (step.kind === "data") {
      if (text) yield flush();
      yield step.bytes;
      line += step.lines;
      endsLine = step.bytes.at(-1) === 0x0a;
      if (last) [last.end, last.data] = [line + 1, last.data ?? { file: step.file, line: step.line }];
      continue;
    }
    const written = step.kind === "end of data" && !endsLine ? `\n${step.text}` : render(step);
    const first = line;
    endsLine = true;
    text += written;
    line += countLines(written);
    if (step.kind === "end of data") {
      if (last) last.end = line - 1;
    } else if (step.kind !== "gap") {
      const end = Math.max(first, written.endsWith("\n") ? line - 1 : line);
      const kept = step.text.includes("\n\n") && step.text.length < BATCH ? step.text : undefined;
      if (origins.push({ end, file: step.file, line: step.line, text: kept }) > 2 * REMEMBERED) {
        origins.splice(0, REMEMBERED);
      }
    }
    if (text.length > BATCH) yield flush();
  }
  text += LAST_CHECK;
  yield flush();
}

function render({ text, mayFail, unless }: Step & { text: string }): string {
  if (mayFail) return `\\set ON_ERROR_STOP off\n${text}\n\\set ON_ERROR_STOP on\n`;
  if (!unless) return text;
  return `SELECT NOT EXISTS (${unless}) AS devservices_run \\gset\n\\if :devservices_run\n${text}\n\\endif\n`;
}

/** The last error is the one that stopped it. */
function explain(stderr: string, origins: readonly Origin[]): ScriptError | undefined {
  const reports = stderr.split(/^(?=psql:<stdin>:\d+: )/m).filter((report) => report.startsWith("psql:<stdin>:"));
  const report = reports.at(-1);
  const [, at, message = "", rest = ""] = /^psql:<stdin>:(\d+): (.*)([^]*)/.exec(report ?? "") ?? [];
  if (!at) return undefined;
  const origin = origins.find(({ end }) => end >= Number(at));
  if (!origin) return new ScriptError(message.replace(/^ERROR: +/, ""), { file: origins[0]?.file ?? "" });
  const tidy = (line: string) => line.replace(/^(\w+): +/, "$1: ");
  const notes = rest.split(/\r?\n/).filter((note) => note.trim() && !/^(LINE \d+:|\s*\^$)/.test(note));
  const row = /^CONTEXT: +COPY .*?, line (\d+)/m.exec(rest)?.[1];
  const place =
    row && origin.data
      ? { file: origin.data.file, line: origin.data.line + Number(row) - 1 }
      : { file: origin.file, line: origin.line + linesBefore(rest, origin.text) };
  return new ScriptError(tidy(message), { ...place, notes: notes.slice(0, 10).map(tidy) });
}

/** How far into its statement the fault is. */
function linesBefore(report: string, text: string | undefined): number {
  const [, number = "1", excerpt = ""] = /^LINE (\d+): (?:\.\.\.)?(.*?)(?:\.\.\.)?\r?$/m.exec(report) ?? [];
  const lines = fromBytes(text ?? "")
    .replaceAll("\t", " ")
    .split("\n");
  const found = lines.findIndex((line, at) => at >= Number(number) - 1 && line.includes(excerpt));
  return Math.max(found, Number(number) - 1);
}

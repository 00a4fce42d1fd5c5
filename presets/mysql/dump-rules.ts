// A dump describes the server that it came from. These rules fit its lines to ours, and keep their numbers.
import { ScriptError } from "../shared/init.js";
import { countLines, wholeLines } from "../shared/script-stream.js";
import { GeneratedColumns } from "./generated-columns.js";
import { QUOTED_NAME, quoteName, unquoteName } from "./sql.js";

export interface Target {
  file: string;
  isMariaDb: boolean;
  /** Databases that the script names, each with the one to use in its place. One character stands for each byte. */
  renamed: ReadonlyMap<string, string>;
}

const HEADING = /^-- (MySQL|MariaDB) dump /m;
/** How a dump begins that was made with no comments. */
const BARE_START =
  /^(\/\*M?!999999\\- enable the sandbox|\/\*!\d+ SET @(OLD_CHARACTER_SET_CLIENT|saved_cs_client)\b|CREATE DATABASE \/\*!32312 )/;
/** A quote that is never closed must not take in the lines after it. */
const DATABASE_NAME = "`(?:[^`\\n]|``)+`";
const MAKES_DATABASE = String.raw`CREATE DATABASE /\*!32312 IF NOT EXISTS\*/`;
const DROPS_DATABASE = String.raw`/\*!40000 DROP DATABASE IF EXISTS`;
/** Where the part of one database begins. With no comments, that is the statement which drops or makes it. */
const SECTION = new RegExp(`^(?:-- Current Database:|${MAKES_DATABASE}|${DROPS_DATABASE}) (${DATABASE_NAME})`, "gm");
const USES = /^USE `?(.+?)`?;\s*$/;
/** Their tables hold the other server's accounts, which would replace ours. */
export const SYSTEM_DATABASE = /^(mysql|sys|performance_schema|information_schema)$/;

const NAMES_DATABASE = new RegExp(
  String.raw`(?<=^|;)([ \t]*(?:USE|ALTER DATABASE|${MAKES_DATABASE}|${DROPS_DATABASE})\s+)(${DATABASE_NAME}|[^\s;]+)`,
  "gim",
);
const DATABASE_OPTIONS = new RegExp(String.raw`^${MAKES_DATABASE} (${QUOTED_NAME} /\*!40100 .*?\*/).*;$`);
const IS_ROW = /^(INSERT |REPLACE |\()/;
/** What only the other server can do: its replication, and the mode of a client that ours may be too old for. */
const LEFT_OUT =
  /^(SET @@GLOBAL\.GTID_PURGED=|CHANGE (MASTER|REPLICATION SOURCE) TO |SET GLOBAL gtid_slave_pos|\/\*M?!999999\\- enable the sandbox)/;
/** A user or a host may be empty. */
const QUOTED_PART = `(?:${QUOTED_NAME}|\`\`)`;
const ACCOUNT_PART = String.raw`(?:${QUOTED_PART}|[\w$]+)`;
const DEFINER = new RegExp(`DEFINER=(?!CURRENT_USER)(${ACCOUNT_PART}(?:@${ACCOUNT_PART})?)`);
const MAKES_ACCOUNT = new RegExp(`^CREATE (?:USER|ROLE) (?:IF NOT EXISTS )?(${QUOTED_PART}(?:@${QUOTED_PART})?)`);

/** The databases whose parts begin in this text. */
export function databasesIn(text: string): string[] {
  return [...text.matchAll(SECTION)].map(([, name]) => unquoteName(name!));
}

export async function* fitScript(bytes: AsyncIterable<Buffer>, target: Target): AsyncGenerator<Buffer> {
  const state = {
    isDump: false,
    unfinished: false,
    inSystem: false,
    hasSystem: false,
    inLeftOut: false,
    inLine: false,
    accounts: new Set<string>(),
  };
  const generated = new GeneratedColumns();
  let line = 1;
  for await (const block of wholeLines(bytes)) {
    const text = block.toString("latin1");
    const fitted = text.replaceAll(/[^\n]+/g, (each, at: number) => {
      const continues = at === 0 && state.inLine;
      const ours = continues ? (state.inSystem ? "" : each) : fitLine(each, state, target);
      return state.isDump && !target.isMariaDb ? generated.fit(ours, continues) : ours;
    });
    state.inLine = !text.endsWith("\n");
    line += countLines(text);
    yield Buffer.from(fitted, "latin1");
  }
  if (!state.unfinished) return;
  const notes = ['It lacks its last line, "-- Dump completed". Make or fetch it again.'];
  throw new ScriptError("the dump is cut short here", { file: target.file, line, notes });
}

type State = Record<"isDump" | "unfinished" | "inSystem" | "hasSystem" | "inLeftOut", boolean> & {
  /** Those that the file itself has made. */
  accounts: Set<string>;
};

function fitLine(line: string, state: State, { isMariaDb, renamed }: Target): string {
  state.isDump ||= BARE_START.test(line);
  if (!IS_ROW.test(line)) {
    // The views of each database come in a second part, which may begin with no more than USE.
    const name = databasesIn(line)[0] ?? (state.hasSystem ? USES.exec(line)?.[1] : undefined);
    if (name) state.inSystem = SYSTEM_DATABASE.test(name);
    state.hasSystem ||= state.inSystem;
  }
  if (line.startsWith("-- ")) {
    if (HEADING.test(line)) state.isDump = state.unfinished = true;
    if (line.startsWith("-- Dump completed")) state.unfinished = state.inSystem = state.hasSystem = false;
    return line;
  }
  if (state.inSystem) return "";
  if (state.isDump && IS_ROW.test(line)) return line;
  if (state.inLeftOut || LEFT_OUT.test(line)) {
    state.inLeftOut = !/(;|\*\/)\s*$/.test(line);
    return "";
  }
  const text = line.replaceAll(NAMES_DATABASE, (whole, head: string, word: string) => {
    const name = renamed.get(unquoteName(word));
    return name === undefined ? whole : head + quoteName(name);
  });
  const account = MAKES_ACCOUNT.exec(text)?.[1];
  if (account) state.accounts.add(account.replaceAll("`", ""));
  if (!state.isDump) return text;
  // A view or trigger whose definer is not there loads, and then fails at its first use.
  const definer = /^(\/\*!|CREATE )/.test(text) ? DEFINER.exec(text)?.[1] : undefined;
  const isMissing = definer && !state.accounts.has(definer.replaceAll("`", ""));
  const defined = isMissing ? text.replace(DEFINER, "DEFINER=CURRENT_USER") : text;
  // The app's database exists already, and would keep its own character set.
  const ours = defined.replace(DATABASE_OPTIONS, "$& ALTER DATABASE $1;");
  if (isMariaDb) return ours;
  return ours
    .replaceAll("utf8mb4_uca1400_ai_ci", "utf8mb4_0900_ai_ci")
    .replace(/NO_AUTO_CREATE_USER,|,?NO_AUTO_CREATE_USER/, "");
}

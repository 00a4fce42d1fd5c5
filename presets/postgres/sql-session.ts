import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { InitContext, Server } from "devservices";
import { ScriptError } from "../shared/init.js";
import { readScript } from "../shared/script-file.js";
import { Connection, identifier, type Result, ServerError } from "./connection.js";
import type { Config } from "./settings.js";
import { type Piece, SqlScript } from "./sql-script.js";

type CopySource = () => { data: Buffer; line?: number };

/** These shape psql's output, or guard it against a hostile dump's commands, of which none would be run here. */
const IGNORED = /^((un)?restrict|q?echo|warn|pset|timing|[axt]|d\w*\+?|l(ist)?\+?|conninfo)$/;
const MAKES_SHARED_OBJECT = /^create\s+(role|user(?!\s+mapping)|group|database)\b/i;
const NAMES_DATABASE = /^((?:alter|(?:grant|revoke|comment)\b[\w\s,]*?\bon)\s+database\s+)("(?:[^"]|"")+"|[^\s,]+)/i;
const ALREADY_EXISTS = ["42710", "42P04"];
const MAX_DEPTH = 32;

/** Runs one SQL file as `psql -v ON_ERROR_STOP=1 -f` would. The binaries that run with no engine have no psql. */
export class SqlSession {
  readonly #server: Server;
  readonly #config: Config;
  readonly #context: InitContext;
  readonly #variables = new Map([["ON_ERROR_STOP", "on"]]);
  #connection!: Connection;

  constructor(server: Server, config: Config, context: InitContext) {
    [this.#server, this.#config, this.#context] = [server, config, context];
  }

  async run(file: string): Promise<void> {
    await this.#connect(this.#config.database);
    try {
      await this.#runFile(file, 0);
      if (this.#connection.inTransaction) throw new Error("it ends inside a transaction, so its work would be lost");
    } finally {
      this.#connection.close();
    }
  }

  async #runFile(file: string, depth: number): Promise<void> {
    const bytes = readScript(file);
    if (bytes.toString("latin1", 0, 5) === "PGDMP") {
      throw new ScriptError("this is an archive, not SQL. Turn it into SQL with `pg_restore --file`.", { file });
    }
    const script = new SqlScript(bytes, this.#variables);
    for (let piece = script.next(); piece; piece = script.next()) {
      try {
        if (piece.kind === "statement") await this.#execute(piece, file, () => script.takeCopyData());
        else if (/^q(uit)?\s*$/.test(piece.text)) return;
        else await this.#obey(piece, script, file, depth);
      } catch (error) {
        throw error instanceof ScriptError
          ? error
          : new ScriptError((error as Error).message, { file, line: piece.line });
      }
      script.backslashEscapes = this.#connection.parameters.standard_conforming_strings === "off";
    }
  }

  async #obey({ text, line }: Piece, script: SqlScript, file: string, depth: number): Promise<void> {
    const [command = "", ...args] = this.#splitCommand(text.replace(/;\s*$/, ""));
    const run = (sql: string, copy?: CopySource) => this.#execute({ text: sql, line }, file, copy);
    const finish = async () => {
      const statement = script.takeStatement();
      return statement && this.#execute(statement, file, () => script.takeCopyData());
    };
    switch (command) {
      case "c":
      case "connect": {
        const [target = "-", user = "-"] = args.filter((arg) => !arg.startsWith("-reuse-previous")).map(decode);
        // The way in which pg_dump writes an unusual name.
        const database = /^dbname='(.*)'$/.exec(target)?.[1]?.replaceAll(/\\(.)/g, "$1") ?? target;
        await this.#connect(database === "-" ? decode(this.#variables.get("DBNAME")!) : database);
        if (user !== "-") await run(encode(`SET SESSION AUTHORIZATION ${identifier(user)}`));
        return;
      }
      case "i":
      case "include":
      case "ir":
      case "include_relative":
        if (depth >= MAX_DEPTH) throw new Error("the files include each other without end");
        return this.#runFile(this.#findFile(args[0] ?? "", file, /^(i|include)$/.test(command)), depth + 1);
      case "set":
        return void this.#variables.set(args[0] ?? "", args.slice(1).join(""));
      case "unset":
        return void this.#variables.delete(args[0] ?? "");
      case "encoding":
        return void (args[0] && (await run(`SET client_encoding = ${identifier(args[0])}`)));
      case "g":
        return void (await finish());
      case "gexec":
        for (const sql of (await finish())?.rows.flat() ?? []) if (sql) await run(encode(sql));
        return;
      case "gset": {
        const { columns = [], rows = [] } = (await finish()) ?? {};
        if (rows.length !== 1) throw new Error(`\\gset needs one row, and got ${rows.length}`);
        columns.forEach(({ name }, at) => this.#variables.set((args[0] ?? "") + name, encode(rows[0]![at] ?? "")));
        return;
      }
      case "copy": {
        const [, head, quoted, bare, tail] = /^(.*?\sfrom\s+)(?:'([^']*)'|([^\s;]+))(.*)/is.exec(text) ?? [];
        if (!head || bare?.toLowerCase() === "program") break;
        const inline = bare?.toLowerCase() === "stdin";
        const data = inline ? undefined : readScript(this.#findFile(quoted ?? bare!, file, true));
        return void (await run(`${head}STDIN${tail}`, () => (data ? { data } : script.takeCopyData())));
      }
      default:
        if (IGNORED.test(command)) return;
    }
    throw new Error(`\\${decode(command)} is not supported here. Call psql from a .sh script instead.`);
  }

  async #execute({ text, line }: Omit<Piece, "kind">, file: string, copy?: CopySource): Promise<Result | undefined> {
    const connection = this.#connection;
    // Roles and databases belong to the whole server, where the script may have run for an earlier template.
    const mayExist = this.#context.copy !== undefined && MAKES_SHARED_OBJECT.test(text);
    const guarded = mayExist && connection.inTransaction;
    let dataLine: number | undefined;
    const copyIn = () => {
      const source = copy?.();
      dataLine = source?.line;
      return source?.data ?? Buffer.alloc(0);
    };
    if (guarded) await connection.query("SAVEPOINT devservices");
    try {
      return await connection.query(Buffer.from(this.#redirect(text), "latin1"), { copyIn });
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      if (mayExist && ALREADY_EXISTS.includes(error.code)) {
        if (guarded) await connection.query("ROLLBACK TO devservices");
      } else if (!/^(off|0|false|no|unset)$/i.test(this.#variables.get("ON_ERROR_STOP") ?? "unset")) {
        throw locate(error, { file, line, text, dataLine });
      }
      return undefined;
    }
  }

  /** What a script says of the app's database is meant for the copy that stands in for it. */
  #redirect(sql: string): string {
    const { copy } = this.#context;
    if (!copy) return sql;
    return sql.replace(NAMES_DATABASE, (whole, head: string, name: string) => {
      const plain = name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase();
      return decode(plain) === this.#config.database ? head + identifier(copy) : whole;
    });
  }

  async #connect(wanted: string): Promise<void> {
    const database = wanted === this.#config.database ? (this.#context.copy ?? wanted) : wanted;
    const connection = await Connection.open(this.#server, { ...this.#config, database }, this.#context.signal);
    this.#connection?.close();
    this.#connection = connection;
    this.#variables.set("DBNAME", encode(database)).set("USER", encode(this.#config.user));
  }

  #splitCommand(text: string): string[] {
    if (/^set\s[^']*`/.test(text)) throw new Error("`commands` are not run here. Call psql from a .sh script instead.");
    const quotedOrVariable = /'((?:[^']|'')*)'|"((?:[^"]|"")*)"|:(\w+)/g;
    const isSet = /^set\s/.test(text);
    return (text.match(/(?:'[^']*'|"[^"]*"|[^ \t\r\n])+/g) ?? []).map((word) =>
      word.replaceAll(quotedOrVariable, (whole, single?: string, double?: string, variable?: string) => {
        if (variable) return this.#variables.get(variable) ?? whole;
        return single?.replaceAll("''", "'") ?? (isSet ? whole : double!.replaceAll('""', '"'));
      }),
    );
  }

  /** psql would look in its working folder, which for us is the project's. Beside the script is the next best. */
  #findFile(name: string, script: string, fromRoot: boolean): string {
    const folders = fromRoot ? [this.#context.root, dirname(script)] : [dirname(script)];
    const found = folders.map((folder) => resolve(folder, decode(name))).find(existsSync);
    if (!found) throw new Error(`there is no file ${decode(name)}`);
    return found;
  }
}

/** Points at the line of the fault itself, within a long statement or its data. */
function locate(error: ServerError, at: { file: string; line: number; text: string; dataLine?: number }): ScriptError {
  const { V: severity = "ERROR", P: position, D: DETAIL, H: HINT, W: CONTEXT } = error.fields;
  const row = /^COPY .*?, line (\d+)/m.exec(CONTEXT ?? "")?.[1];
  const before = Array.from(decode(at.text).slice(0, 2 * Number(position ?? 0))).slice(0, Number(position ?? 1) - 1);
  const line = row && at.dataLine ? at.dataLine + Number(row) - 1 : at.line + before.filter((c) => c === "\n").length;
  const notes = Object.entries({ DETAIL, HINT, CONTEXT }).flatMap(([label, note]) =>
    note ? `${label}: ${note}`.split("\n") : [],
  );
  return new ScriptError(`${severity}: ${error.message}`, { file: at.file, line, notes });
}

// Between real text and a script's text, which has one character for each byte.
const decode = (bytes: string) => Buffer.from(bytes, "latin1").toString();
const encode = (text: string) => Buffer.from(text).toString("latin1");

import type { Server } from "devservices";
import { ScriptError } from "../shared/init.js";
import { Connection, type Result, ServerError } from "./connection.js";
import { MADE_ROLE } from "./dump-rules.js";
import { OPEN_TRANSACTION, type ScriptRun } from "./run-with-psql.js";
import { connectTarget, splitCommand, type Step } from "./script-steps.js";
import type { Config } from "./settings.js";
import { fromBytes, identifier, literal, toBytes } from "./sql.js";

type Sql = Pick<Step, "file" | "line" | "mayFail" | "unless"> & { text: string };

/** These only shape psql's output. */
const IGNORED = /^(q?echo|warn|pset|timing|[axt]|d\w*\+?|l(ist)?\+?|conninfo)$/;
const QUOTED_OR_VARIABLE =
  /--.*|\/\*[^]*?\*\/|\b[eE]'(?:\\[^]|''|[^'\\])*'|'[^']*'|"[^"]*"|(\$\w*\$)[^]*?\1|::|:(['"]?)(\w+)\2/g;

/** Runs a script through `pg`, with the commonest of psql's commands. It is for an archive's short schema, and where there is no psql. */
export class DriverSession {
  readonly #variables = new Map([["ON_ERROR_STOP", "on"]]);
  readonly #steps: AsyncIterator<Step>;
  #connection!: Connection;
  /** The statement so far. */
  #pending: Sql | undefined;

  constructor(
    private readonly server: Server,
    private readonly config: Config,
    private readonly script: ScriptRun,
  ) {
    this.#steps = script.steps[Symbol.asyncIterator]();
  }

  async run(): Promise<void> {
    await this.#connect(this.config.database);
    try {
      for (let step = await this.#next(); step; step = await this.#next()) {
        if (step.kind === "command" && /^\\q(uit)?\s*$/.test(step.text)) break;
        const { file, line } = step;
        await this.#take(step).catch((error: Error) => {
          throw error instanceof ScriptError ? error : new ScriptError(error.message, { file, line });
        });
      }
      if (this.#connection.inTransaction) throw new Error(OPEN_TRANSACTION);
    } finally {
      this.#connection.close();
      await this.#steps.return?.();
    }
  }

  async #take(step: Step): Promise<void> {
    if (step.kind === "command") return this.#runMetaCommand(step);
    if (step.kind !== "statement" && step.kind !== "part" && step.kind !== "rest") return;
    const text = interpolate(step.text, this.#variables);
    this.#pending = this.#pending ? { ...this.#pending, text: this.#pending.text + text } : { ...step, text };
    if (step.kind !== "part") await this.#finish();
  }

  async #runMetaCommand({ text, file, line }: Sql): Promise<void> {
    if (/^\\set\s[^']*`/.test(text)) throw new Error("`commands` need psql, which is not installed");
    const [command = "", ...args] = splitCommand(text, this.#variables);
    const run = async (sql: string) => void (await this.#execute({ text: sql, file, line }));
    switch (command) {
      case "c":
      case "connect": {
        const { database, user } = connectTarget(args);
        await this.#connect(fromBytes(database === "-" ? this.#variables.get("DBNAME")! : database));
        return user === "-" ? undefined : run(`SET SESSION AUTHORIZATION ${identifier(user)}`);
      }
      case "set":
        return void this.#variables.set(args[0] ?? "", args.slice(1).join(""));
      case "unset":
        return void this.#variables.delete(args[0] ?? "");
      case "encoding":
        return args[0] ? run(`SET client_encoding = ${identifier(args[0])}`) : undefined;
      case "g":
        return void (await this.#finish());
      case "gexec":
        for (const sql of (await this.#finish())?.rows.flat() ?? []) if (sql) await run(toBytes(sql));
        return;
      case "gset": {
        const { columns = [], rows = [] } = (await this.#finish()) ?? {};
        if (rows.length !== 1) throw new Error(`\\gset needs one row, and got ${rows.length}`);
        columns.forEach(({ name }, at) => this.#variables.set((args[0] ?? "") + name, toBytes(rows[0]![at] ?? "")));
        return;
      }
      case "copy":
        if (/\sfrom\s+stdin\b/i.test(text)) return run(text.slice(1));
    }
    if (!IGNORED.test(command)) throw new Error(`\\${fromBytes(command)} needs psql, which is not installed`);
  }

  async #finish(): Promise<Result | undefined> {
    const statement = this.#pending;
    this.#pending = undefined;
    return statement && this.#execute(statement);
  }

  async #execute(sql: Sql): Promise<Result | undefined> {
    const send = (text: string, copyIn?: AsyncIterable<Buffer>) =>
      this.#connection.query(Buffer.from(text, "latin1"), { copyIn });
    const data: { file?: string; line?: number } = {};
    try {
      if (sql.unless && (await send(sql.unless)).rows.length > 0) return undefined;
      return await send(sql.text, this.#rows(data));
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      if (sql.mayFail || /^(off|0|false|no)$/i.test(this.#variables.get("ON_ERROR_STOP") ?? "off")) return undefined;
      throw locate(error, sql, data);
    }
  }

  /** The rows that follow a `COPY`. `first` is told where they begin. */
  async *#rows(first: { file?: string; line?: number }): AsyncGenerator<Buffer> {
    for (let step = await this.#next(); step && step.kind !== "end of data"; step = await this.#next()) {
      if (step.kind !== "data") continue;
      if (!first.file) [first.file, first.line] = [step.file, step.line];
      yield step.bytes;
    }
  }

  async #next(): Promise<Step | undefined> {
    return (await this.#steps.next()).value as Step | undefined;
  }

  async #connect(database: string): Promise<void> {
    const connection = await Connection.open(this.server, { ...this.config, database }, this.script.signal);
    connection.onNotice = (text) => text.startsWith(MADE_ROLE) && this.script.madeRole(text.slice(MADE_ROLE.length));
    this.#connection?.close();
    this.#connection = connection;
    this.#variables.set("DBNAME", toBytes(database)).set("USER", toBytes(this.config.user));
  }
}

/** Puts in the variables that are set, outside quotes and comments. */
export function interpolate(sql: string, variables: ReadonlyMap<string, string>): string {
  if (!sql.includes(":") || ![...variables.keys()].some((name) => sql.includes(name))) return sql;
  return sql.replaceAll(QUOTED_OR_VARIABLE, (whole, _tag, quote?: string, name?: string) => {
    const value = name === undefined ? undefined : variables.get(name);
    if (value === undefined) return whole;
    return quote === "'" ? ` ${literal(value)}` : quote === '"' ? identifier(value) : value;
  });
}

/** Points at the line of the fault itself, within a long statement or its data. */
function locate(error: ServerError, sql: Sql, data: { file?: string; line?: number }): ScriptError {
  const { V: severity = "ERROR", P: position = 1, D: DETAIL, H: HINT, W: CONTEXT } = error.fields;
  const row = /^COPY .*?, line (\d+)/m.exec(CONTEXT ?? "")?.[1];
  const before = Array.from(fromBytes(sql.text).slice(0, 2 * Number(position))).slice(0, Number(position) - 1);
  const place =
    row && data.file && data.line
      ? { file: data.file, line: data.line + Number(row) - 1 }
      : { file: sql.file, line: sql.line + before.filter((character) => character === "\n").length };
  const notes = Object.entries({ DETAIL, HINT, CONTEXT }).flatMap(([label, note]) =>
    note ? `${label}: ${note}`.split("\n") : [],
  );
  return new ScriptError(`${severity}: ${error.message}`, { ...place, notes });
}

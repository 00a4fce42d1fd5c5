import { ChildProcess } from "node:child_process";
import { appendFileSync } from "node:fs";
import { Socket } from "node:net";
import { destinationOf, parseServerUrl, type Target } from "./addresses.js";
import { watchProcessEnv } from "./variables.js";

/** The rules for a detected migration. Plain data, because it is written into a preloaded file. */
export interface MigrationRules {
  /** The only places that it may connect to. */
  allowed: Target[];
  /** They keep these values, whatever an env file says. */
  variables: Record<string, string>;
  /** The part of `NODE_OPTIONS` that loads this guard. */
  option: string;
  /** Gets a line for each event: `reached`, or `refused` and the place. */
  report: string;
}

const DATABASE_URL = /\b(?:postgres(?:ql)?|mysql|mariadb|sqlserver|mongodb(?:\+srv)?):\/\/[^\s"']+/g;
const DATABASE_SOCKET = /\.s\.PGSQL\.|(?:mysql|maria|mongo|redis)[^/]*\.sock$|^\/cloudsql\//i;
const PACKAGE_MANAGER = /[\\/](?:pnpm|yarn|corepack)(?:-[\d.]+)?(?:\.[cm]?js)?$/;
/** Prisma fetches its engine when it first needs it. */
const PRISMA_ENGINES = "binaries.prisma.sh";

/** Keeps this process, and those that it starts, from every database but the service's own. */
export function installMigrationGuard(rules: MigrationRules): void {
  const reported = new Set<string>();
  const report = (line: string) => {
    if (!reported.has(line)) appendFileSync(rules.report, `${line}\n`);
    reported.add(line);
  };
  const refusal = (place: string) => {
    report(`refused ${place}`);
    const message = `devservices refused ${place}: a detected migration may use only the service that it is for`;
    return Object.assign(new Error(message), { code: "NOT_OUR_SERVICE" });
  };
  const isOurs = ({ host, port }: Target) => rules.allowed.some((own) => own.host === host && own.port === port);

  const entries = Object.entries(rules.variables);
  watchProcessEnv((env) => {
    for (const [name, value] of entries) if (env[name] !== value) env[name] = value;
  });

  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (this: Socket, ...args: unknown[]) {
    const { target, path } = destinationOf(args);
    const isDownload =
      target.host === PRISMA_ENGINES || (target.port === 443 && PACKAGE_MANAGER.test(process.argv[1] ?? ""));
    if (path ? !DATABASE_SOCKET.test(path) : isOurs(target) || isDownload) {
      if (isOurs(target)) report("reached");
      return Reflect.apply(connect, this, args) as Socket;
    }
    const error = refusal(path ?? `${target.host}:${target.port}`);
    Object.assign(this, { connecting: true });
    process.nextTick(() => this.destroy(error));
    return this;
  };

  // Every way to start a process without waiting for it ends in this method.
  const children = ChildProcess.prototype as unknown as {
    spawn(options: { args: string[]; envPairs: string[] }): void;
  };
  const { spawn } = children;
  children.spawn = function (options) {
    const targets = (options.args.join(" ").match(DATABASE_URL) ?? []).flatMap(
      (url) => parseServerUrl(url)?.targets ?? [],
    );
    const foreign = targets.find((target) => !isOurs(target));
    if (foreign) throw refusal(`${foreign.host}:${foreign.port}`);
    const given = options.envPairs.find((pair) => pair.startsWith("NODE_OPTIONS=")) ?? "NODE_OPTIONS=";
    const guarded = given.includes(rules.option) ? given : `${given} ${rules.option}`;
    return spawn.call(this, { ...options, envPairs: [...options.envPairs.filter((pair) => pair !== given), guarded] });
  };

  // A config may name a SQLite file for development, and our kind of server only for production.
  const { dlopen } = process;
  process.dlopen = (...args) => {
    if (/sqlite|libsql/i.test(args[1].replace(/.*node_modules/, ""))) throw refusal("a SQLite database");
    return dlopen.apply(process, args);
  };
}

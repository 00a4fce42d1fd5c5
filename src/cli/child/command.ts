import { delimiter, dirname, join, resolve } from "node:path";
import { readManifest, upwards } from "../../config/manifest.js";
import { isFile } from "../../config/small-file.js";
import { DevServicesError } from "../../errors.js";
import type { Env } from "../../host/env.js";
import type { Session } from "../../lifecycle/session.js";
import { isExecutable } from "../../runtimes/local/executables.js";
import { commandEnv } from "../injected.js";
import type { Terminal } from "../output/terminal.js";

const WINDOWS = process.platform === "win32";

/** A command that is known to exist. */
export interface Runnable {
  program: string;
  args: string[];
}

/** Finds the program on `PATH`, or else among the installed packages', so that a typo costs no start. */
export function resolveCommand([word = "", ...args]: readonly string[], env: Env, cwd: string): Runnable {
  const isPath = word.includes("/") || (WINDOWS && word.includes("\\"));
  const usual = isPath ? [cwd] : [...(WINDOWS ? [cwd] : []), ...(env.PATH ?? "/usr/bin:/bin").split(delimiter)];
  const endings = WINDOWS ? [...(env.PATHEXT ?? ".COM;.EXE;.BAT;.CMD").split(";"), ""] : [""];
  const within = (folder: string) => endings.map((ending) => resolve(cwd, folder.replaceAll('"', ""), word + ending));

  if (usual.flatMap(within).some(isExecutable)) return { program: word, args };
  const installed = isPath ? undefined : packageFolders(cwd).flatMap(within).find(isExecutable);
  if (installed) return { program: installed, args };

  if (isPath && isFile(resolve(cwd, word))) {
    throw new DevServicesError("COMMAND_NOT_EXECUTABLE", `${word} is not executable`, {
      remedy: `Run chmod +x on it, or name its interpreter, as in: ${interpreterOf(word)} ${word}`,
    });
  }
  throw new DevServicesError("COMMAND_NOT_FOUND", `The command "${word}" was not found`, {
    remedy: remedyFor(word, cwd),
  });
}

function remedyFor(word: string, cwd: string): string {
  if (/^\w+=/.test(word)) return `Set the variable before devservices, or write: -- env ${word} <command>`;
  if (/\s/.test(word)) return "Leave out the quotes around it, or give it to a shell: -- sh -c '<command>'";
  if (isFile(resolve(cwd, word))) return `Name the program that runs that file, as in: ${interpreterOf(word)} ${word}`;
  return "Check its spelling, and that it is installed and on PATH. If it is a service, use up or shell instead of run.";
}

function interpreterOf(file: string): string {
  return file.endsWith(".sh") ? "sh" : "node";
}

/** Where the programs of installed packages are, the nearest first. */
export function packageFolders(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, "node_modules", ".bin"), ...(parent === folder ? [] : packageFolders(parent))];
}

/** The command's whole environment, with what gets our variables through its wrappers. */
export async function envForCommand(command: Runnable, session: Session, terminal: Terminal): Promise<Env> {
  const env = await commandEnv(session);
  if (session.project.devValues.length > 0) {
    const { checkCommand } = await import("../../guard/project-guard.js");
    const line = [command.program, ...command.args].join(" ");
    checkCommand(session.project, session.services, { line, folder: process.cwd(), env });
  }
  if (!mayLoseVariables(command, Object.keys(session.env), process.cwd())) return env;
  return (await import("./env-passing.js")).ensureEnvPassing(command.program, command.args, { session, env, terminal });
}

/** What may stand between a command and its programs: a task runner, a loader of env files, or another package. */
const GO_BETWEEN =
  /\b(turbo|nx|lerna|env-cmd|dotenvx?|source|export|cd|workspaces?|recursive)\b|--(filter|prefix|cwd|dir)\b| -[wrCF]\b|\. \S*\.env/;

/** A quick look, which spares most warm starts the work of following the command's scripts. */
export function mayLoseVariables({ program, args }: Runnable, names: readonly string[], cwd: string): boolean {
  if (names.length === 0) return false;
  const line = [program, ...args].join(" ");
  const runsScripts = /\b(p?npm|yarn|bun|run-[ps]|concurrently)\b|--run\b/.test(line);
  const scripts = runsScripts ? upwards(cwd).flatMap((folder) => readManifest(folder) ?? [])[0]?.fields.scripts : "";
  const text = `${line} ${JSON.stringify(scripts)}`;
  return GO_BETWEEN.test(text) || names.some((name) => text.includes(`${name}=`));
}

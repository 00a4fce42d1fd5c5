import { relative } from "node:path";
import { DevServicesError, type InitContext, type Server } from "devservices";
import { readScript } from "./script-file.js";
import { clientEnv, type Config } from "./settings.js";
import { ScriptError, SqlSession } from "./sql-session.js";

// Run from a file, because a command in the script may read standard input. Like the image, it stops at an error.
const RUN_SHELL_SCRIPT = `
script=$(mktemp) && cat >"$script" || exit
trap 'rm -f "$script"' EXIT
if [ "$(head -c 2 "$script")" = '#!' ]; then $(sed -n '1s/^#!//p' "$script") "$script"
elif command -v bash >/dev/null; then bash -e -o pipefail "$script"
else sh -e "$script"; fi`;

/** SQL goes through the published port, so it behaves the same with an engine and without one. */
export async function runInit(server: Server, config: Config, context: InitContext): Promise<void> {
  const show = (path: string) => relative(context.root, path).replaceAll("\\", "/");
  for (const file of context.files) {
    try {
      if (file.endsWith(".sh")) await runShellScript(server, config, file, context);
      else await new SqlSession(server, config, context).run(file);
    } catch (cause) {
      context.signal.throwIfAborted();
      const { file: where = file, line, notes = [] } = cause instanceof ScriptError ? cause : {};
      throw new DevServicesError("INIT_FAILED", `The init script ${show(file)} failed`, {
        details: [`${show(where)}${line ? `:${line}` : ""}: ${(cause as Error).message}`, ...notes],
        remedy: "Fix the script and run again. Nothing was kept.",
        cause,
      });
    }
  }
}

async function runShellScript(server: Server, config: Config, file: string, { copy, signal }: InitContext) {
  const database = copy ?? config.database;
  const env = {
    ...clientEnv(server, { ...config, database }),
    POSTGRES_USER: config.user,
    POSTGRES_PASSWORD: config.password,
    POSTGRES_DB: database,
  };
  const input = readScript(file);
  const { exitCode, stdout, stderr } = await server.exec(["sh", "-c", RUN_SHELL_SCRIPT], { env, input, signal });
  if (exitCode === 0) return;
  const notes = (stderr || stdout).split("\n").filter(Boolean).slice(-10);
  if (exitCode === 127 && server.backend === "local") {
    notes.push("With no engine the script runs on this machine, which must have the commands that it uses.");
  }
  throw new ScriptError(`exited with status ${exitCode}`, { file, notes });
}

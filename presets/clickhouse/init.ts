import type { InitContext, Server } from "devservices";
import { runScripts, runShellScript, ScriptError } from "../shared/init.js";
import { readScript } from "../shared/script-file.js";
import { clientCommand } from "./client.js";
import type { Config } from "./settings.js";

/** Through the server's own client, because HTTP takes only one statement at a time. */
export function runInit(server: Server, config: Config, context: InitContext): Promise<void> {
  const { copy: database = config.database, signal } = context;
  const env = { CLICKHOUSE_USER: config.user, CLICKHOUSE_PASSWORD: config.password, CLICKHOUSE_DB: database };
  return runScripts(context, async (file) => {
    if (file.endsWith(".sh")) return runShellScript(server, file, env, signal);
    const command = [...clientCommand({ ...config, database }), "--multiquery"];
    const { exitCode, stderr } = await server.exec(command, { input: readScript(file), signal });
    if (exitCode !== 0) throw new ScriptError(/Code: \d.*/.exec(stderr)?.[0] ?? stderr.trim(), { file });
  });
}

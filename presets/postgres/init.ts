import type { InitContext, Server } from "devservices";
import { runScripts, runShellScript } from "../shared/init.js";
import { clientEnv, type Config } from "./settings.js";
import { SqlSession } from "./sql-session.js";

/** SQL goes through the published port, so it behaves the same with an engine and without one. */
export function runInit(server: Server, config: Config, context: InitContext): Promise<void> {
  const database = context.copy ?? config.database;
  const env = {
    ...clientEnv(server, { ...config, database }),
    POSTGRES_USER: config.user,
    POSTGRES_PASSWORD: config.password,
    POSTGRES_DB: database,
  };
  return runScripts(context, (file) =>
    file.endsWith(".sh")
      ? runShellScript(server, file, env, context.signal)
      : new SqlSession(server, config, context).run(file),
  );
}

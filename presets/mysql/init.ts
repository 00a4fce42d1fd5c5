import type { InitContext, Server } from "devservices";
import { runScripts, runShellScript } from "../shared/init.js";
import { readScript } from "../shared/script-file.js";
import { clientPort } from "./client.js";
import { connected } from "./connection.js";
import { load } from "./scripts.js";
import type { Config } from "./settings.js";
import { quoteName } from "./sql.js";

export async function runInit(server: Server, config: Config, context: InitContext): Promise<void> {
  const { copy, signal } = context;
  const database = copy ?? config.database;
  await runScripts(context, (file) => {
    if (file.endsWith(".sh")) return runShellScript(server, file, scriptEnv(server, { ...config, database }), signal);
    const script = readScript(file);
    return load(server, config, {
      database,
      file,
      signal,
      input: copy ? redirect(script, config.database, copy) : script,
    });
  });
  // FLUSH PRIVILEGES empties MySQL's cache of logins, and with no TLS mysql2 can make only a login that is cached.
  await connected(server, { user: config.user, password: config.password, signal }, async () => {});
}

/** Many scripts begin with `USE app`, which would leave the copy empty and fill the database that it stands for. */
function redirect(script: Buffer, database: string, copy: string): Buffer {
  const name = Buffer.from(database).toString("latin1");
  const text = script.toString("latin1").replaceAll(/(?<=^|;)[ \t]*USE\s+(`[^`\n]+`|[^\s;]+)/gim, (statement, used) => {
    return used === name || used === quoteName(name) ? `USE ${copy}` : statement;
  });
  return Buffer.from(text, "latin1");
}

/** What a script finds in the official images, and what lets a bare client reach the server. */
function scriptEnv(server: Server, { user, password, database }: Config): Record<string, string> {
  const settings = Object.entries({ USER: user, PASSWORD: password, ROOT_PASSWORD: password, DATABASE: database });
  return {
    ...Object.fromEntries(
      settings.flatMap(([name, value]) => ["MYSQL", "MARIADB"].map((of) => [`${of}_${name}`, value])),
    ),
    MYSQL_HOST: "127.0.0.1",
    MYSQL_TCP_PORT: String(clientPort(server)),
    MYSQL_PWD: password,
  };
}

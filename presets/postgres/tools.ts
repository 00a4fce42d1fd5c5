import { existsSync } from "node:fs";
import { DevServicesError, type ExecResult, type Server } from "devservices";
import { execPort, published } from "../shared/address.js";
import { lastParameters, withLightSession } from "./light-session.js";
import { clientEnv, type Config, MAINTENANCE, PORT } from "./settings.js";

/** One of PostgreSQL's own programs: the image's, or with no engine this machine's. */
export interface Tool {
  path: string;
  major: number;
}

/** What a program that runs beside the server needs to know of it. */
export interface ClientContext {
  major: number;
  isSuperuser: boolean;
  env: Record<string, string>;
  /** Spelled out in full, because a user's own PGSERVICE or PGHOSTADDR would win over our variables. */
  connectTo(database: string): string;
}

const NEWEST = 25;

export async function clientContextOf(server: Server, config: Config, signal: AbortSignal): Promise<ClientContext> {
  const known = lastParameters(server, config);
  // A Compose file may have moved the server to another port.
  const { parameters, port } =
    known && published(server, PORT)?.port === server.port
      ? { parameters: known, port: String(execPort(server, PORT)) }
      : await withLightSession(server, { ...config, database: MAINTENANCE }, signal, async (session) => {
          return { parameters: session.parameters, port: String(await session.column("SHOW port")) };
        });
  const fixed = { host: "127.0.0.1", hostaddr: "127.0.0.1", port, user: config.user, sslmode: "disable" };
  const forMessages = { PGCLIENTENCODING: "UTF8", LC_ALL: "C", LANGUAGE: "C" };
  return {
    major: parseInt(parameters.server_version!),
    isSuperuser: parameters.is_superuser === "on",
    env: { ...clientEnv(server, config), PGHOSTADDR: fixed.host, PGPORT: port, PGOPTIONS: "", ...forMessages },
    connectTo: (dbname) =>
      Object.entries({ ...fixed, dbname })
        .map(([name, value]) => `${name}='${value.replaceAll(/['\\]/g, "\\$&")}'`)
        .join(" "),
  };
}

/** It is empty if the user may not know. */
export function dataFolderOf(server: Server, config: Config, signal: AbortSignal): Promise<string> {
  const sql = "SELECT current_setting('data_directory') WHERE pg_has_role('pg_read_all_settings', 'USAGE')";
  return withLightSession(server, { ...config, database: MAINTENANCE }, signal, async ({ column }) => {
    return String(await column(sql));
  });
}

/** The one on `PATH`. If that is older than `major`, this machine's packages may have put a newer one elsewhere. */
export async function findTool(server: Server, name: string, major = 0): Promise<Tool | undefined> {
  const elsewhere = server.backend === "local" && major > 0 ? packageFolders(major) : [];
  let best: Tool | undefined;
  for (const path of [name, ...elsewhere.map((folder) => `${folder}/${name}`).filter(existsSync)]) {
    const { exitCode, stdout } = await server.exec([path, "--version"]);
    const found = exitCode === 0 ? Number(/\) (\d+)/.exec(stdout)?.[1] ?? 0) : 0;
    if (found > (best?.major ?? 0)) best = { path, major: found };
    if (best && best.major >= major) break;
  }
  return best;
}

/**
 * An image has the programs of its server's version, or none. Asking it would cost as much as running one, so the caller
 * must see from `isMissing` that it has none.
 */
export async function expectTool(server: Server, name: string, major = 0): Promise<Tool | undefined> {
  return server.backend === "local" ? findTool(server, name, major) : { path: name, major };
}

/**
 * psql and pg_restore read their input 4 kB at a time, and each read wakes the engine's processes that feed it. With a
 * larger buffer, where the image has `stdbuf`, there are fewer such reads.
 */
export function withLargeReads(server: Server, command: readonly string[]): readonly string[] {
  const script = 'command -v stdbuf >/dev/null && exec stdbuf -i64K "$@"; exec "$@"';
  return server.backend === "local" ? command : ["sh", "-c", script, "sh", ...command];
}

/** Whether a command never began, because there is no such program. */
export function isMissing({ exitCode }: ExecResult): boolean {
  return exitCode === 126 || exitCode === 127;
}

export function missingTool(server: Server, name: string, major: number, found?: Tool): DevServicesError {
  const place = server.backend === "local" ? "this machine" : "the image";
  const has = found ? `has version ${found.major}` : "has none";
  return new DevServicesError("PROGRAM_MISSING", `This needs ${name} ${major} or later, and ${place} ${has}`, {
    remedy:
      server.backend === "local"
        ? `Install PostgreSQL's client programs, such as with \`apt install postgresql-client-${major}\` or \`brew install libpq\`.`
        : "Use an image that has PostgreSQL's client programs.",
  });
}

function packageFolders(oldest: number): string[] {
  const majors = Array.from({ length: Math.max(1, NEWEST - oldest) }, (_, at) => oldest + at);
  const versioned = majors.flatMap((major) => [
    `/usr/lib/postgresql/${major}/bin`,
    `/usr/pgsql-${major}/bin`,
    `/opt/homebrew/opt/postgresql@${major}/bin`,
    `/Applications/Postgres.app/Contents/Versions/${major}/bin`,
  ]);
  return [...versioned, "/opt/homebrew/opt/libpq/bin", "/usr/local/opt/libpq/bin"];
}

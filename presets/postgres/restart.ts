import { setTimeout as sleep } from "node:timers/promises";
import type { AfterScriptsContext, Mode, Server } from "devservices";
import { type LightSession, withLightSession } from "./light-session.js";
import { type Config, MAINTENANCE } from "./settings.js";
import { RESTART } from "./supervisor.js";

const RESTART_TIMEOUT = 60_000;
/** The command line wins over the files, so a restart would not change what it sets. */
const PENDING = `
  SELECT DISTINCT name FROM pg_file_settings JOIN pg_settings USING (name)
  WHERE error = 'setting could not be applied' AND context = 'postmaster' AND source <> 'command line'`;

/**
 * Stands in for pg_ctl in a script. In the image a script has a temporary server to itself, and here it has the real
 * one, which must not be stopped. Where it cannot restart at once, `applyParameters` does that after the script.
 */
export const PG_CTL = `#!/bin/sh
PATH=$DEVSERVICES_PATH
reload() { kill -HUP "$(head -n 1 "$PGDATA/postmaster.pid")"; }
for word; do
  case $word in
    stop | status) exit 0 ;;
    reload) reload; exit ;;
    start | restart)
      if ${RESTART}; then until pg_isready -q; do sleep 0.05; done; else reload; fi
      exit ;;
  esac
done
exec pg_ctl "$@"`;

/** Makes the parameters hold that a script or migration has set, with a restart if one of them needs that. */
export async function applyParameters(
  server: Server,
  { name, config, mode }: { name: string; config: Config; mode: Mode },
  { restart, warn, signal }: AfterScriptsContext,
): Promise<void> {
  const withSession = <T>(use: (session: LightSession) => Promise<T>) =>
    withLightSession(server, { ...config, database: MAINTENANCE }, signal, use);
  const asking = withSession(async ({ parameters, column }) => {
    if (parameters.is_superuser !== "on") return undefined;
    if (restart) await column("SELECT pg_reload_conf()");
    const names = await column(PENDING);
    return names.length > 0
      ? { pending: names.join(", "), dataFolder: String(await column("SHOW data_directory")) }
      : undefined;
  });
  // Someone else's server may not let this user in, and is theirs to restart.
  const found = await (restart ? asking : asking.catch(() => undefined));
  if (!found) return;
  const { pending, dataFolder } = found;

  const inContainer = server.backend !== "local";
  const restartInside = async () =>
    (await server.exec(["sh", "-c", RESTART], { env: { PGDATA: dataFolder }, signal })).exitCode === 0;
  if (!restart || !(inContainer && (await restartInside()))) {
    if (!restart || (inContainer && mode === "test")) {
      return warn(`${name} needs a restart for ${pending}. Set that in its command instead: -c name=value.`);
    }
    await restart();
  }
  await waitForLogin(server, () => withSession(async () => true), pending, signal);
}

async function waitForLogin(server: Server, logIn: () => Promise<boolean>, changed: string, signal: AbortSignal) {
  const deadline = performance.now() + RESTART_TIMEOUT;
  for (let tries = 1; ; tries++) {
    if (await logIn().catch(() => false)) return;
    await sleep(50, undefined, { signal });
    if (tries % 20 !== 0) continue;
    const lastLines = (await server.logs()).trim().split("\n").slice(-4);
    const fatal = lastLines.findLast((line) => /FATAL: +(?!the database system|terminating)/.test(line));
    if (fatal || performance.now() > deadline) {
      throw new Error(`it did not start again with the new ${changed}: ${fatal ?? lastLines.at(-1)}`);
    }
  }
}

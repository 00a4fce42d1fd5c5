// A copy is a whole server process, because channels, scripts and indexes belong to no database.
// Copy 0 is the service's own process. In a container, the next ones are on published ports and stay between runs.
// Those beyond them are reached through a relay. With no engine, the others end with the session that started them.
import type { CopyAddress, Server } from "devservices";
import { type Address, type Login, call, CLIENT_NAME } from "./call.js";
import { openRelay, type Running, startInContainer, startOnThisMachine, waitForServer } from "./processes.js";
import { type Baseline, baselineOf, flush, reset, restoreSettings } from "./reset.js";
import { containerPortOf } from "./server.js";

/** By instance and copy. A reload declares the service again, and keeps its copies. */
const temporary = new Map<string, { running: Running; user: Server }>();
const baselines = new WeakMap<Server, Baseline>();

const keyOf = (server: Server, copy: string) => `${server.getContainerId()}/${copy}`;

export function address(server: Server, copy: string): CopyAddress {
  const found = find(server, copy);
  if (!found) throw new Error(`The test server ${copy} has ended with the command that started it`);
  const { host, port } = found;
  return { host, port, internalPort: server.backend === "local" ? port : containerPortOf(copy) };
}

/** A client that an earlier test left open would take the next one's jobs and messages. */
export async function inUse(server: Server, login: Login, copy: string): Promise<boolean> {
  const found = find(server, copy);
  if (found?.hasClients) return found.hasClients();
  const clients = found ? await call(found, login, [["CLIENT", "LIST"]]).catch(() => "") : "";
  const isTheApps = (line: string) => line && !line.includes(` name=${CLIENT_NAME} `) && !line.includes(" cmd=NULL");
  return clients.split("\n").some(isTheApps);
}

export async function create(server: Server, login: Login, copy: string): Promise<void> {
  const baseline = baselines.get(server) ?? (await baselineOf(server, login));
  baselines.set(server, baseline);
  const key = keyOf(server, copy);
  const own = temporary.get(key);
  if (own) own.user = server;
  let found = find(server, copy);
  if (server.backend === "local" && !found) {
    temporary.set(key, { running: await startOnThisMachine(server, login), user: server });
    return;
  }
  if (!found) {
    const running = (found = await openRelay(server, containerPortOf(copy)));
    temporary.set(key, { running, user: server });
  }
  try {
    await reset(found, login, baseline);
  } catch (error) {
    if (copy === "0" || server.backend === "local") throw error;
    const hasAllSettings = await startInContainer(server, login, containerPortOf(copy));
    await waitForServer(found, login);
    // It has loaded its dump, if a test saved one.
    await reset(found, login, baseline);
    if (!hasAllSettings) await restoreSettings(found, login, baseline);
  }
}

/** This only frees memory. Clients stay connected, and `create` does the rest. */
export async function remove(server: Server, login: Login, copy: string): Promise<void> {
  const found = find(server, copy);
  if (found && !found.hasClients) await flush(found, login, "ASYNC").catch(() => {});
}

export function close(server: Server): void {
  for (const [key, { running, user }] of temporary) {
    if (user !== server) continue;
    running.stop();
    temporary.delete(key);
  }
}

function find(server: Server, copy: string): (Address & Pick<Running, "hasClients">) | undefined {
  if (copy === "0") return server;
  const running = temporary.get(keyOf(server, copy))?.running;
  if (running?.isAlive()) return running;
  try {
    return { host: server.host, port: server.getMappedPort(containerPortOf(copy)) };
  } catch {
    return undefined; // It is beyond the published ones, or an earlier version made the container.
  }
}

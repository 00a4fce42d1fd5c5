import { connect, createServer } from "node:net";
import { DevServicesError } from "../errors.js";
import { digest } from "../host/digest.js";
import { readLabels } from "../reuse/labels.js";
import type { Situation } from "./observe.js";

/** Below the ranges from which Linux, macOS and Windows take ports for outgoing connections. */
const FIRST = 20_000;
const COUNT = 12_000;

/** Chosen by this process a moment ago, and perhaps not bound yet. */
const reserved = new Map<number, { key: string; at: number }>();

/** The ports that it had last, or else ones derived from its identity, so that they survive the loss of all state. */
export function preferredPorts({ identity, design, seen, job }: Situation): Record<number, number> {
  const last = { ...seen.note.ports, ...seen.instance?.ports };
  const slot = job.pass.project.mode === "test" ? identity.key : "";
  const derived = (port: number) => FIRST + (parseInt(digest(`${identity.seed}${slot}${port}`, 8), 16) % COUNT);
  // One outside our range was fixed by a setting that has since gone.
  const usable = (port: number | undefined) => (port && port >= FIRST && port < FIRST + COUNT ? port : undefined);
  return Object.fromEntries(
    design.ports.map(([, port]) => [port, design.fixedPorts[port] ?? usable(last[port]) ?? derived(port)]),
  );
}

/** Inner port to host port. `refused` are those that the engine has found taken. */
export async function choosePorts(situation: Situation, refused: readonly number[]): Promise<Record<number, number>> {
  const { identity, design, seen } = situation;
  const own = seen.instance?.state === "running" ? Object.values(seen.instance.ports) : [];
  const chosen: Record<number, number> = {};
  const isFree = async (port: number) => own.includes(port) || seen.publishing.exposed || (await canBind(port));
  for (const [inner, preferred] of Object.entries(preferredPorts(situation))) {
    let port = preferred;
    const fixed = Number(inner) in design.fixedPorts;
    if (!fixed || !((await isFree(port)) || (await makeWay(situation, port)))) {
      if (fixed) port = FIRST + (port % COUNT);
      const taken = (candidate: number) => refused.includes(candidate) || Object.values(chosen).includes(candidate);
      while (taken(port) || !reserve(port, identity.key) || !(await isFree(port))) {
        port = FIRST + ((port - FIRST + 1) % COUNT);
      }
    }
    chosen[Number(inner)] = port;
  }
  return chosen;
}

export function portTaken(
  name: string,
  port: number | string,
  by = "another program",
  cause?: unknown,
): DevServicesError {
  return new DevServicesError("PORT_TAKEN", `${name} cannot have port ${port}: ${by} is using it`, {
    remedy: `Stop that, or change or remove the "port" setting of ${name}.`,
    cause,
  });
}

/**
 * Deals with a fixed port that is taken. Dev mode and tests read the same `port`, so an idle test container gives way
 * to dev mode, and tests take another port rather than fail beside their project's own service.
 */
async function makeWay({ job, site }: Situation, port: number): Promise<boolean> {
  const { root, mode } = job.pass.project;
  const holder = (await site.keeper.call("list", {})).find(({ address }) => {
    return Object.values(address?.ports ?? {}).includes(port);
  });
  if (!holder || holder.borrowed) throw portTaken(job.name, port);
  const labels = readLabels(holder.instance);
  if (mode === "test" && (labels.project === root || labels.shared === "true") && labels.name === job.name)
    return false;
  if (labels.mode === "test" && (await site.keeper.call("evict", { key: holder.key })).removed) return true;
  throw portTaken(job.name, port, `the service ${labels.name} of ${labels.project}`);
}

function reserve(port: number, key: string): boolean {
  const other = reserved.get(port);
  if (other && other.key !== key && Date.now() - other.at < 60_000) return false;
  reserved.set(port, { key, at: Date.now() });
  return true;
}

/** On macOS a loopback bind succeeds beside a listener on every address, so we also knock. */
async function canBind(port: number): Promise<boolean> {
  const answers = await new Promise<boolean>((resolve) => {
    const socket = connect({ host: "127.0.0.1", port }, () => resolve(Boolean(socket.destroy())));
    socket.on("error", () => resolve(false));
  });
  if (answers) return false;
  return new Promise((resolve) => {
    // An engine may bind low ports that we may not.
    const server = createServer().on("error", (error: NodeJS.ErrnoException) => resolve(error.code !== "EADDRINUSE"));
    server.listen({ host: "127.0.0.1", port, exclusive: true }, () => server.close(() => resolve(true)));
  });
}

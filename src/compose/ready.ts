import { DevServicesError } from "../errors.js";
import { sleep } from "../host/abort.js";
import { formatDuration } from "../host/duration.js";
import { awaitReady, type Vigil } from "../lifecycle/readiness.js";
import type { Site } from "../lifecycle/site.js";
import type { FinderContext } from "../lifecycle/state.js";
import type { Reached } from "../reuse/protocol.js";
import { BIND, ManagedServer, type Binding } from "../startables/container.js";
import type { WaitStrategy } from "../startables/wait-strategy.js";
import { wait } from "../startables/wait.js";
import { serviceFailure } from "./failure.js";
import { isJob, mayBeJob, timeoutOf } from "./labels.js";
import type { ComposeService } from "./model.js";

const DEFAULT_TIMEOUT = 60_000;
/** How long we watch a service that may be a job or a worker, to see whether it ends. */
const JOB_OR_WORKER = 5000;

export interface Arrival {
  service: ComposeService;
  reached: Reached;
  site: Site;
  /** `own` for one that was asked for by itself; `preset` for one that a preset will probe. */
  role: "own" | "preset" | "dependency";
  /** We have just brought it up. */
  fresh: boolean;
  /** This container has been seen ready before. */
  known: boolean;
}

/** Waits until a service is ready or a job has ended. Gives whether it ended. */
export async function awaitService(arrival: Arrival, { project, signal }: FinderContext): Promise<boolean> {
  const { service, reached, site, role, fresh, known } = arrival;
  const { instance, address } = reached;
  const timeout = timeoutOf(service) ?? project.timeout ?? DEFAULT_TIMEOUT;
  const vigil = { name: service.name, site, id: instance.id, timeout, since: Date.now(), starting: !known, signal };

  if (isJob(service)) {
    if (await awaitEnd(vigil, timeout)) return true;
    throw new DevServicesError("START_TIMEOUT", `${service.name} had not finished after ${formatDuration(timeout)}`, {
      remedy: "If it only needs longer, give it a label such as devservices.timeout: 5m.",
    });
  }
  if (!address || (fresh && role === "own" && mayBeJob(service) && !instance.health)) {
    return awaitEnd(vigil, JOB_OR_WORKER);
  }
  const ports = service.ports.map(({ target }) => [String(target), target] as const);
  const binding: Binding = { ...site, instance, address, ports, internalHost: instance.name, folder: () => "" };
  const server = new ManagedServer(() => ({ spec: {} }));
  server[BIND](binding);
  await awaitReady(vigil, server, binding, conditionsOf(arrival));
  return false;
}

function conditionsOf({ service: { labels, ports }, reached, role, known }: Arrival): WaitStrategy[] {
  const { ready, "ready.http": http, "ready.log": log, "ready.port": port, "ready.exec": exec } = labels;
  if (ready === "none") return [];
  const chosen = [
    ready === "healthcheck" && wait.healthCheck(),
    log && wait.log(new RegExp(log)),
    // It would load the engine's client on every warm start.
    exec && !known && wait.exec(exec),
    http ? wait.http(http, { port }) : port && wait.port(port),
  ].filter((condition) => typeof condition === "object");
  if (chosen.length > 0 || exec || role !== "own") return chosen;
  if (reached.instance.health) return [wait.healthCheck()];
  return ports.length > 0 ? [wait.port()] : [];
}

/** Gives whether it exited with 0 in that time. Any other ending is an error. */
async function awaitEnd(vigil: Vigil, patience: number): Promise<boolean> {
  for (;;) {
    const instance = (await vigil.site.keeper.call("inspect", { id: vigil.id }))?.instance;
    if (instance?.state === "exited" && instance.exitCode === 0) return true;
    if (instance?.state !== "running") throw await serviceFailure(vigil.name, instance, vigil.site);
    if (Date.now() - vigil.since > patience) return false;
    await sleep(100, vigil.signal);
  }
}

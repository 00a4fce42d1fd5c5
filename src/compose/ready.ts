import { DevServicesError } from "../errors.js";
import { sleep } from "../host/abort.js";
import { monotonicNow } from "../host/clock.js";
import { formatDuration } from "../host/duration.js";
import { DEFAULT_TIMEOUT } from "../lifecycle/bind.js";
import { awaitReady, type ReadinessContext } from "../lifecycle/readiness.js";
import type { ConnectedRuntime } from "../reuse/connected-runtime.js";
import type { ExternalContext } from "../lifecycle/model/external.js";
import type { InstanceInfo } from "../reuse/protocol.js";
import { BIND, ManagedServer, type Binding } from "../startables/container.js";
import type { WaitStrategy } from "../startables/wait-strategy.js";
import { wait } from "../startables/wait.js";
import { serviceFailure } from "./failure.js";
import { isJob, mayBeJob, timeoutOf } from "./labels.js";
import type { ComposeService } from "./model.js";

/** How long we watch a service that may be a job or a worker, to see whether it ends. */
const JOB_OR_WORKER = 5000;

export interface StartingService {
  service: ComposeService;
  reached: InstanceInfo;
  runtime: ConnectedRuntime;
  /** `own`: requested directly. `preset`: a preset will run its readiness probe. */
  role: "own" | "preset" | "dependency";
  /** We have just brought it up. */
  fresh: boolean;
  /** This container has been seen ready before. */
  known: boolean;
}

/** Waits until a service is ready or a job has ended. Returns whether it ended. */
export async function awaitService(starting: StartingService, { project, signal }: ExternalContext): Promise<boolean> {
  const { service, reached, runtime, role, fresh, known } = starting;
  const { instance, address } = reached;
  const timeout = timeoutOf(service) ?? project.timeout ?? DEFAULT_TIMEOUT;
  const readiness = {
    name: service.name,
    runtime,
    id: instance.id,
    timeout,
    since: monotonicNow(),
    starting: !known,
    signal,
  };

  if (isJob(service)) {
    if (await awaitEnd(readiness, timeout)) return true;
    throw new DevServicesError("START_TIMEOUT", `${service.name} had not finished after ${formatDuration(timeout)}`, {
      remedy: "If it only needs longer, give it a label such as devservices.timeout: 5m.",
    });
  }
  if (!address || (fresh && role === "own" && mayBeJob(service) && !instance.health)) {
    return awaitEnd(readiness, JOB_OR_WORKER);
  }
  const ports = service.ports.map(({ target }) => [String(target), target] as const);
  const binding: Binding = { ...runtime, instance, address, ports, internalHost: instance.name, folder: () => "" };
  const server = new ManagedServer(() => ({ spec: {} }));
  server[BIND](binding);
  await awaitReady(readiness, server, conditionsOf(starting));
  return false;
}

function conditionsOf({ service: { labels, ports }, reached, role, known }: StartingService): WaitStrategy[] {
  const { ready, "ready.http": http, "ready.log": log, "ready.port": port, "ready.exec": exec } = labels;
  if (ready === "none") return [];
  const chosen = [
    ready === "healthcheck" && wait.healthCheck(),
    log && wait.log(new RegExp(log)),
    // Skipped for a known container, because exec would load the engine client on every warm start.
    exec && !known && wait.exec(exec),
    http ? wait.http(http, { port }) : port && wait.port(port),
  ].filter((condition) => typeof condition === "object");
  if (chosen.length > 0 || exec || role !== "own") return chosen;
  if (reached.instance.health) return [wait.healthCheck()];
  return ports.length > 0 ? [wait.port()] : [];
}

/** Returns whether the container exited with 0 within the limit. Any other exit is an error. */
async function awaitEnd(readiness: ReadinessContext, limit: number): Promise<boolean> {
  for (;;) {
    const instance = (await readiness.runtime.keeper.call("inspect", { id: readiness.id }))?.instance;
    if (instance?.state === "exited" && instance.exitCode === 0) return true;
    if (instance?.state !== "running") throw await serviceFailure(readiness.name, instance, readiness.runtime);
    if (monotonicNow() - readiness.since > limit) return false;
    await sleep(100, readiness.signal);
  }
}

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { monotonicNow } from "../host/clock.js";
import { parseDuration } from "../host/duration.js";
import type { ConnectedRuntime } from "../reuse/connected-runtime.js";
import type { InstanceInfo } from "../reuse/protocol.js";
import { BIND, type Binding, type ManagedServer } from "../startables/container.js";
import { wait } from "../startables/wait.js";
import type { DesiredService } from "./model/desired-service.js";
import type { ServiceTask } from "./model/task.js";
import { awaitPorts, awaitReady, awaitSurvival, type ReadinessContext } from "./readiness.js";
import { isSealed } from "./resolve/spec.js";

export const DEFAULT_TIMEOUT = 60_000;

interface Target {
  id: string;
  /** The instance as the keeper has just reported it, to save another request. */
  known?: InstanceInfo;
  /** False when a running service is being joined. */
  starting: boolean;
  /** The container ports that must be published. @default all of the service's */
  ports?: readonly number[];
}

/** Ties the service's Startable to an instance, so that its providers and hooks can use it. */
export function bind(
  task: ServiceTask,
  runtime: ConnectedRuntime,
  desired: DesiredService,
  { instance, address }: Required<InstanceInfo>,
): Binding {
  const folder = join(task.context.project.dirs.home, "files", instance.name);
  const binding: Binding = {
    instance,
    address,
    ports: desired.ports,
    endpoint: runtime.endpoint,
    internalHost: runtime.supports.networks ? instance.name : address.host,
    backend: runtime.backend,
    folder() {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return folder;
    },
  };
  (desired.startable as ManagedServer)[BIND](binding);
  return binding;
}

/** Binds the Startable to an instance, and waits until it is ready. */
export async function bindWhenReady(
  task: ServiceTask,
  runtime: ConnectedRuntime,
  desired: DesiredService,
  { id, known, starting, ports = desired.ports.map(([, port]) => port) }: Target,
): Promise<Binding> {
  const { name, spec, definition, startable } = desired;
  const { signal, project, integrations } = task.context;
  const setting = desired.overrides?.timeout ?? project.timeout ?? spec.timeout ?? DEFAULT_TIMEOUT;
  const timeout = parseDuration(setting, `timeout of ${name}`);
  const readiness: ReadinessContext = { name, runtime, id, timeout, since: monotonicNow(), starting, signal };

  const published = known?.address && ports.every((port) => known.address?.ports[port] !== undefined);
  const sealed = isSealed(desired, runtime.supports);
  const info = published ? (known as Required<InstanceInfo>) : await awaitPorts(readiness, sealed ? [] : ports);
  if (sealed) info.address = await (await runtime.backend()).reachSealed!(info.instance, ports);
  const binding = bind(task, runtime, desired, info);
  const defaultWaits = [binding.instance.health ? [wait.healthCheck()] : [], ports.length > 0 ? [wait.port()] : []];
  if (starting && !spec.ready && defaultWaits.flat().length === 0) await awaitSurvival(readiness);
  await awaitReady(
    readiness,
    startable as ManagedServer,
    [spec.ready ?? defaultWaits.flat()].flat(),
    (strategy, limits) => integrations.waitForTestcontainers(strategy, binding, limits),
  );
  await definition?.bound?.(binding);
  return binding;
}

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseDuration } from "../host/duration.js";
import type { Reached } from "../reuse/protocol.js";
import { BIND, type Binding } from "../startables/container.js";
import { wait } from "../startables/wait.js";
import type { Job } from "./context.js";
import type { Design } from "./design.js";
import { awaitPorts, awaitReady, type Vigil } from "./readiness.js";
import type { Site } from "./site.js";

const DEFAULT_TIMEOUT = 60_000;

/** Containers reach what runs on this machine under this name. */
export const HOST_FROM_CONTAINER = "host.docker.internal";

export function bind(job: Job, site: Site, design: Design, { instance, address }: Required<Reached>): Binding {
  const folder = join(job.pass.project.places.home, "files", instance.name);
  const binding: Binding = {
    instance,
    address,
    ports: design.ports,
    endpoint: site.endpoint,
    internalHost: site.endpoint ? instance.name : address.host,
    backend: site.backend,
    folder() {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return folder;
    },
  };
  design.startable[BIND](binding);
  return binding;
}

/** Binds the Startable to an instance, and waits until it is ready. `ports` are the inner ports that must be published. */
export async function bindWhenReady(
  job: Job,
  site: Site,
  design: Design,
  { id, reached, starting, ports = design.ports.map(([, port]) => port) }: Arrival,
): Promise<Binding> {
  const { spec, recipe, startable } = design;
  const { signal, project } = job.pass;
  const own = design.overrides?.timeout ?? project.timeout ?? spec.timeout ?? DEFAULT_TIMEOUT;
  const timeout = parseDuration(own, `timeout of ${job.name}`);
  const vigil: Vigil = { name: job.name, site, id, timeout, since: Date.now(), starting, signal };

  const published = reached?.address && ports.every((port) => reached.address?.ports[port] !== undefined);
  const binding = bind(job, site, design, published ? (reached as Required<Reached>) : await awaitPorts(vigil, ports));
  const usual = [binding.instance.health ? [wait.healthCheck()] : [], ports.length > 0 ? [wait.port()] : []];
  await awaitReady(vigil, startable, binding, [spec.ready ?? usual.flat()].flat());
  await recipe.bound?.(binding);
  return binding;
}

interface Arrival {
  id: string;
  /** What the keeper has just reported of it, to save asking again. */
  reached?: Reached;
  starting: boolean;
  ports?: readonly number[];
}

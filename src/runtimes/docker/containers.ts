import { setTimeout as sleep } from "node:timers/promises";
import type { CreateOptions, Instance, Labels } from "../backend.js";
import { DevServicesError } from "../../errors.js";
import { isOlder } from "./api-version.js";
import { type Client, labelFilter } from "./client.js";
import { type Adjust, toCreateRequest } from "./create-request.js";
import { isEngineError, ignoreEngineError } from "./failures.js";
import { toInstance } from "./instance.js";
import { bindAddress, type Location } from "./location.js";
import { explainMount, planMounts } from "./mounts.js";
import type { Networks } from "./networks.js";
import { tmpfsOwner } from "./tmpfs-owner.js";

const PORT_TAKEN =
  /port is already allocated|address already in use|ports are not available|only one usage of each|forbidden by its access permissions/i;
/** Even a read-only mount would let it connect to a socket in that folder. */
const NO_HOST_PATHS = { hostPath: () => undefined };

export async function inspect({ docker }: Client, nameOrId: string): Promise<Instance | undefined> {
  const info = await docker
    .getContainer(nameOrId)
    .inspect()
    .catch(ignoreEngineError(404, /no such container/i));
  return info && toInstance(info);
}

export async function list(client: Client, labels: Labels): Promise<Instance[]> {
  const found = await client.docker.listContainers({ all: true, filters: labelFilter(labels) });
  const instances: (Instance | undefined)[] = [];
  // A few at a time: over SSH each connection is a login, and sshd turns away more than ten at once.
  while (found.length > 0) {
    instances.push(...(await Promise.all(found.splice(0, 4).map(({ Id }) => inspect(client, Id)))));
  }
  return instances.filter((instance) => instance !== undefined);
}

export async function create(
  client: Client,
  networks: Networks,
  location: Location,
  createOptions: CreateOptions,
  adjust: Adjust = (options) => options,
): Promise<string> {
  const { mounts, copies } = planMounts(createOptions.mounts, createOptions.sealed ? NO_HOST_PATHS : location);
  const [{ podman, version }] = await Promise.all([
    client.dialect(),
    createOptions.network && networks.ensure(createOptions.network),
  ]);
  // Podman, and engines in a virtual machine on macOS and Windows, define `host.docker.internal` themselves.
  const onLinux = process.platform === "linux" || location.exposedAt !== undefined || location.route !== undefined;
  const hostGateway = onLinux && !podman && !isOlder(version, "1.41");
  const request = adjust(
    toCreateRequest(createOptions, { bindTo: bindAddress(location, podman), mounts, hostGateway }),
  );
  const container = await tmpfsOwner(client, request)
    .then((owner) => {
      const tmpfs = request.HostConfig?.Tmpfs ?? {};
      if (owner) for (const path of createOptions.tmpfs) tmpfs[path] &&= `${tmpfs[path]},${owner}`;
      return client.docker.createContainer(request);
    })
    .catch((cause: unknown) => {
      if (!isEngineError(cause, 409, /name .*is already in use/)) throw explainMount(cause);
      throw new DevServicesError("NAME_TAKEN", `there is already a container named ${createOptions.name}`, { cause });
    });
  const entries = [...copies, ...createOptions.files.map(({ path, content, mode }) => ({ name: path, content, mode }))];
  try {
    if (entries.length > 0) await (await import("./container-files.js")).copyIn(client, container.id, entries);
  } catch (error) {
    await remove(client, container.id).catch(() => {});
    throw error;
  }
  return container.id;
}

export async function start({ docker }: Client, id: string): Promise<void> {
  try {
    await docker.getContainer(id).start();
  } catch (cause) {
    if (!isEngineError(cause, PORT_TAKEN)) throw explainMount(cause);
    const port = /[\d\]]:(\d+)\b/.exec(cause.engineMessage)?.[1];
    throw new DevServicesError("PORT_TAKEN", `${port ? `port ${port}` : "a port"} is in use on the engine's host`, {
      remedy: "Stop what listens there, or choose another port.",
      cause,
    });
  }
}

/** With no signal named, the engine sends the image's own. */
export async function stop(client: Client, id: string): Promise<void> {
  // Through this API, Podman's default stop timeout is 0.
  const t = (await client.dialect()).podman ? 10 : undefined;
  await client.docker.getContainer(id).stop({ t }).catch(ignoreEngineError(404));
}

export async function pause({ docker }: Client, id: string): Promise<void> {
  await docker
    .getContainer(id)
    .pause()
    .catch(ignoreEngineError(/already paused/));
}

export async function resume({ docker }: Client, id: string): Promise<void> {
  await docker
    .getContainer(id)
    .unpause()
    .catch(ignoreEngineError(404, /not paused|not running/));
}

export async function remove(client: Client, id: string): Promise<void> {
  const container = client.docker.getContainer(id);
  // Podman's forced removal waits for a clean stop, and refuses a paused container.
  if ((await client.dialect()).podman) await container.kill().catch(ignoreEngineError(404, 409, 500));
  for (let attempt = 1; ; attempt++) {
    try {
      return void (await container
        .remove({ force: true, v: true })
        .catch(ignoreEngineError(404, /no such container/i)));
    } catch (error) {
      // Someone else is removing it. Its name and ports are free only when they have finished.
      if (!isEngineError(error, /already in progress/) || attempt === 600) throw error;
      await sleep(100);
    }
  }
}

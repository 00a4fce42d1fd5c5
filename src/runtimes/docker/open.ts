import type Docker from "dockerode";
import type { Backend, CreateOptions, Endpoint } from "../backend.js";
import type { Env } from "../../host/env.js";
import { connectTo } from "./client.js";
import * as containers from "./containers.js";
import { copyVolume, readVolume, writeVolume } from "./copy-volume.js";
import type { Adjust } from "./create-request.js";
import { LOOPBACK } from "./endpoint.js";
import { exec, interact } from "./exec.js";
import { findImage, listImages, provideImage, removeImage } from "./images.js";
import { boundHost, type Location, locateEngine } from "./location.js";
import { readLogs } from "./logs.js";
import { memoryOf } from "./memory.js";
import { Networks } from "./networks.js";
import { Tunnels } from "./tunnels.js";
import { volumeSizes } from "./volume-sizes.js";
import { createVolume, listVolumes, removeVolume } from "./volumes.js";

/** For code that must hand dockerode to a library. */
export interface EngineBackend extends Backend {
  /** Shares the backend's connections. Its failures are our errors, not dockerode's. */
  docker: Docker;
  /** `adjust` may change the request before it is sent. */
  create(createOptions: CreateOptions, adjust?: Adjust): Promise<string>;
}

/** Sends nothing yet, so it succeeds while the engine is down, and the backend works once it is up. */
export async function openEngine(endpoint: Endpoint, env: Env): Promise<EngineBackend> {
  const client = await connectTo(endpoint, env);
  const networks = new Networks(client);
  const tunnels = new Tunnels();
  let located: Promise<Location> | undefined;
  const location = () =>
    (located ??= locateEngine(client, networks).catch((error: unknown) => {
      located = undefined;
      throw error;
    }));

  return {
    docker: client.docker,
    async publishing() {
      const { exposedAt } = await location();
      return { host: exposedAt ?? LOOPBACK, exposed: exposedAt !== undefined };
    },
    findImage: (image) => findImage(client, image),
    provideImage: (request, work) => provideImage(client, request, work),
    listImages: (labels) => listImages(client, labels),
    removeImage: (name) => removeImage(client, name),

    list: (labels) => containers.list(client, labels),
    async inspect(nameOrId) {
      const instance = await containers.inspect(client, nameOrId);
      // Whoever stopped or removed it could not close our tunnel, which would make its port look taken.
      if (!instance || instance.state === "exited") tunnels.close(nameOrId);
      return instance;
    },
    create: async (createOptions, adjust) =>
      containers.create(client, networks, await location(), createOptions, adjust),
    start: (id) => networks.retryOnDuplicate(() => containers.start(client, id)),
    stop: (id) => containers.stop(client, id),
    pause: (id) => containers.pause(client, id),
    resume: (id) => containers.resume(client, id),
    async remove(id) {
      await containers.remove(client, id);
      tunnels.close(id);
    },
    async reach(instance) {
      const { route, exposedAt } = await location();
      if (route) return tunnels.reach(instance, () => route(instance));
      return { host: exposedAt ?? boundHost(instance), ports: instance.ports };
    },
    async reachSealed(instance, ports) {
      const { execRoute } = await import("./exec-route.js");
      const anyFree = Object.fromEntries(ports.map((port) => [port, 0]));
      return tunnels.reach({ ...instance, ports: anyFree }, () => execRoute(client, instance.id));
    },

    exec: (id, command, options) => exec(client, id, command, options),
    interact: (id, command, options) => interact(client, id, command, options),
    logs: (id, options) => readLogs(client, id, options),
    readFile: async (id, path) => (await import("./container-files.js")).readFile(client, id, path),

    listVolumes: (labels) => listVolumes(client, labels),
    createVolume: (name, labels) => createVolume(client, name, labels),
    removeVolume: (name) => removeVolume(client, name),
    memory: (id) => memoryOf(client, id),
    volumeSizes: () => volumeSizes(client),
    readVolume: (name, helper, read) => readVolume(client, name, helper, read),
    writeVolume: (name, helper, archive) => writeVolume(client, name, helper, archive),
    copyVolume: (from, to, helper) => copyVolume(client, from, to, helper),

    async joinNetwork(id, network) {
      await networks.ensure(network);
      // Docker's DNS leaves out a name that Docker itself made up, unless it is given as an alias.
      const { Name } = await client.docker.getContainer(id).inspect();
      await networks.connect(id, network.name, [Name.replace(/^\//, "")]);
    },
    removeNetwork: (name) => networks.remove(name),

    async close() {
      tunnels.closeAll();
      client.transport.release();
    },
  };
}

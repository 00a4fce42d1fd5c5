import type { Backend, Endpoint } from "../backend/backend.js";
import type { Env } from "../host/places.js";
import { Client } from "./client.js";
import * as containers from "./containers.js";
import { dialer } from "./dial.js";
import { exec, interact } from "./exec.js";
import { findImage, provideImage } from "./images.js";
import { type Location, locateEngine } from "./location.js";
import { readLogs } from "./logs.js";
import { Networks } from "./networks.js";
import { copyVolume, createVolume, listVolumes, removeVolume } from "./volumes.js";
import { Wire } from "./wire.js";

/** Sends nothing yet, so it succeeds while the engine is down, and the backend works once it is up. */
export async function openEngine(endpoint: Endpoint, env: Env): Promise<Backend> {
  const client = new Client(new Wire(endpoint, await dialer(endpoint, env)), env);
  const networks = new Networks(client);
  let located: Promise<Location> | undefined;
  const location = () =>
    (located ??= locateEngine(client).catch((error: unknown) => {
      located = undefined;
      throw error;
    }));

  return {
    async publishing() {
      const { host, bindTo } = await location();
      return { host, exposed: bindTo !== "127.0.0.1" };
    },
    findImage: (image) => findImage(client, image),
    provideImage: (request, work) => provideImage(client, request, work),

    list: (labels) => containers.list(client, labels),
    inspect: (nameOrId) => containers.inspect(client, nameOrId),
    create: async (blueprint) => containers.create(client, networks, await location(), blueprint),
    start: (id) => containers.start(client, id),
    stop: (id) => containers.stop(client, id),
    pause: (id) => containers.pause(client, id),
    resume: (id) => containers.resume(client, id),
    remove: (id) => containers.remove(client, id),
    reach: async (instance) => (await location()).reach(instance),

    exec: (id, command, options) => exec(client, id, command, options),
    interact: (id, command, options) => interact(client, id, command, options),
    logs: (id, options) => readLogs(client, id, options),
    readFile: (id, path) => containers.readFile(client, id, path),

    listVolumes: (labels) => listVolumes(client, labels),
    createVolume: (name, labels) => createVolume(client, name, labels),
    removeVolume: (name) => removeVolume(client, name),
    copyVolume: (from, to, helper) => copyVolume(client, from, to, helper),

    async joinNetwork(id, network) {
      await networks.ensure(network);
      await networks.connect(id, network.name);
    },
    removeNetwork: (name) => networks.remove(name),

    close: async () => client.wire.release(),
  };
}

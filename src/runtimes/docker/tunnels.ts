import { once } from "node:events";
import { type AddressInfo, createServer, type Server, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { isDeepStrictEqual } from "node:util";
import type { Address, Instance } from "../backend.js";
import { LOOPBACK } from "./endpoint.js";

/** A connection path to a container whose published ports are not reachable from here. */
export interface Route {
  /** Makes sure that the route is open. Called each time the address is requested. */
  prepare(): Promise<unknown>;
  dial(inner: number): Promise<Duplex>;
  close?(): void;
}

interface Tunnel {
  name: string;
  /** The published ports that it was opened for. */
  published: Instance["ports"];
  route: Route;
  ports: Promise<Record<number, number>>;
  servers: Server[];
  sockets: Set<Socket>;
}

/** Listens on loopback for containers' ports. The listeners outlive a broken route, so an app's address stays good. */
export class Tunnels {
  readonly #byId = new Map<string, Tunnel>();

  async reach(instance: Instance, makeRoute: () => Route): Promise<Address> {
    if (Object.keys(instance.ports).length === 0) return { host: LOOPBACK, ports: {} };
    for (const [id, tunnel] of this.#byId) {
      // Another process may have removed or restarted a container, and its port numbers are wanted again.
      const stale =
        id === instance.id ? !isDeepStrictEqual(tunnel.published, instance.ports) : supersedes(instance, tunnel);
      if (stale) this.close(id);
    }
    const tunnel = this.#byId.get(instance.id) ?? open(instance, makeRoute());
    this.#byId.set(instance.id, tunnel);
    const [ports] = await Promise.all([tunnel.ports, tunnel.route.prepare()]);
    return { host: LOOPBACK, ports };
  }

  close(nameOrId: string): void {
    for (const [id, { name, route, servers, sockets }] of this.#byId) {
      if (id !== nameOrId && name !== nameOrId) continue;
      this.#byId.delete(id);
      for (const server of servers) server.close();
      for (const socket of sockets) socket.destroy();
      route.close?.();
    }
  }

  closeAll(): void {
    for (const id of this.#byId.keys()) this.close(id);
  }
}

function supersedes({ name, ports }: Instance, tunnel: Tunnel): boolean {
  const theirs = Object.values(tunnel.published);
  return name === tunnel.name || Object.values(ports).some((port) => port > 0 && theirs.includes(port));
}

function open({ name, ports }: Instance, route: Route): Tunnel {
  const servers: Server[] = [];
  const sockets = new Set<Socket>();
  const listening = Object.entries(ports).map(async ([inner, port]) => {
    const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
      sockets.add(near);
      near.on("close", () => sockets.delete(near));
      void relay(near, route.dial(Number(inner)));
    });
    servers.push(server);
    return [inner, await listen(server, port)] as const;
  });
  return { name, published: ports, route, servers, sockets, ports: Promise.all(listening).then(Object.fromEntries) };
}

/**
 * The same number matters to a server that tells clients its own address. When it is taken, the second choice is
 * derived from it, so that the next keeper makes the same one.
 */
async function listen(server: Server, published: number): Promise<number> {
  const attempt = (port: number) => once(server.listen(port, LOOPBACK), "listening");
  await attempt(published)
    .catch(() => attempt(20_000 + ((published + 5000) % 10_000)))
    .catch(() => attempt(0));
  return (server.address() as AddressInfo).port;
}

async function relay(near: Socket, dialing: Promise<Duplex>): Promise<void> {
  near.on("error", () => {});
  const far = await dialing.catch(() => undefined);
  if (!far || near.destroyed) {
    far?.on("error", () => {}).destroy();
    return void near.destroy();
  }
  if (far instanceof Socket) far.setNoDelay();
  far.on("error", () => near.destroy());
  near.on("close", () => far.end(() => far.destroy()));
  near.pipe(far).pipe(near);
}

import type { Address, Instance } from "../backend/backend.js";
import type { Client } from "./client.js";
import { LOOPBACK, targetOf } from "./endpoint.js";

/** Where the engine is, seen from this process. */
export interface Location {
  /** Where the app reaches published ports. */
  host: string;
  /** The address on the engine's host that they are published on. */
  bindTo: string;
  remote: boolean;
  /** What the engine's host calls one of our paths, if it has it. */
  hostPath(path: string): string | undefined;
  reach(instance: Instance): Promise<Address>;
}

export async function locateEngine(client: Client): Promise<Location> {
  const target = targetOf(client.wire.endpoint);
  const here = { host: LOOPBACK, bindTo: LOOPBACK, remote: false, reach: reachDirectly };
  if (target.kind === "socket") return { ...here, hostPath: (path) => path };
  // Even on loopback, a TCP port may lead to a virtual machine that lacks our files.
  if (/^(localhost|127\.[\d.]+|::1)$/.test(target.host)) return { ...here, hostPath: () => undefined };
  const host = target.host;
  return {
    host,
    bindTo: host.includes(":") ? "::" : "0.0.0.0",
    remote: true,
    hostPath: () => undefined,
    reach: async ({ ports }) => ({ host, ports }),
  };
}

async function reachDirectly({ boundTo = LOOPBACK, ports }: Instance): Promise<Address> {
  return { host: boundTo === "0.0.0.0" ? LOOPBACK : boundTo === "::" ? "::1" : boundTo, ports };
}

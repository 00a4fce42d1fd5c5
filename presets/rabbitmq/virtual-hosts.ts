import type { Isolation, Server } from "devservices";
import { basicAuth, type HttpCall, send } from "../shared/http.js";
import type { Login } from "./probe.js";

export const MANAGEMENT = 15672;

/** Each test gets a virtual host. The HTTP API makes one in milliseconds, where rabbitmqctl takes a second to start. */
export function virtualHosts({ user, password }: Login): Isolation<Server> {
  const headers = { ...basicAuth(user, password), "content-type": "application/json" };
  const api = (server: Server, path: string, call?: HttpCall) =>
    send({ host: server.host, port: server.getMappedPort(MANAGEMENT) }, `/api/${path}`, { headers, ...call });
  return {
    // The broker gives whoever makes a virtual host every permission in it.
    create: async (server, name) => void (await api(server, `vhosts/${name}`, { method: "PUT", body: "{}" })),
    remove: async (server, name) => void (await api(server, `vhosts/${name}`, { method: "DELETE", accept: [404] })),
    list: async (server) =>
      (JSON.parse(await api(server, "vhosts?columns=name")) as { name: string }[]).map(({ name }) => name),
  };
}

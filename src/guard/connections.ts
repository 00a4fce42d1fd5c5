import { Socket } from "node:net";
import { DevServicesError } from "../errors.js";
import { covers, destinationOf, type Target, toTarget } from "./addresses.js";
import type { GuardedServer } from "./rules.js";

type Servers = readonly GuardedServer[];

/** Makes every outgoing connection of this thread ask `guarded` first. */
export function watchConnections(guarded: () => Servers | Promise<Servers>): void {
  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (this: Socket, ...args: unknown[]) {
    const target = targetOf(args);
    const servers = target ? guarded() : [];
    const proceed = (all: Servers) => {
      const matching = all.filter((server) => target && covers(server, target));
      const whole = matching.find(({ database }) => database === undefined);
      if (whole) return refuse(this, whole);
      Reflect.apply(connect, this, args);
      if (matching.length > 0) checkStartupMessage(this, matching);
    };
    if (!("then" in servers)) proceed(servers);
    else {
      // As while Node.js looks up a name: what is written meanwhile waits for the connection.
      Object.assign(this, { connecting: true });
      servers.then(
        (all) => this.destroyed || proceed(all),
        (error: Error) => this.destroy(error),
      );
    }
    return this;
  };
}

function targetOf(args: readonly unknown[]): Target | undefined {
  const { target, path } = destinationOf(args);
  if (!path) return target;
  const [, folder, number] = /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(path) ?? [];
  return folder ? toTarget(folder, number!) : undefined;
}

/** PostgreSQL's first message names the database. Under TLS it cannot be read. */
function checkStartupMessage(socket: Socket, servers: Servers): void {
  socket.write = (...args: unknown[]) => {
    Reflect.deleteProperty(socket, "write");
    const message = Buffer.from(args[0] as Uint8Array);
    const server = servers.find(({ database }) => message.includes(`\0database\0${database}\0`));
    if (!server) return Reflect.apply(socket.write, socket, args) as boolean;
    socket.destroy(refusal(server));
    return false;
  };
}

function refuse(socket: Socket, server: GuardedServer): void {
  Object.assign(socket, { connecting: true });
  const error = refusal(server);
  process.nextTick(() => socket.destroy(error));
}

const reported = new Set<string>();

/** It is printed too, because some clients try again forever, and report only that. */
export function refusal({ name, where, by }: GuardedServer): Error {
  const what = `tried to connect to the server that ${name} names in ${where}, and devservices refused`;
  const error = by
    ? new DevServicesError("NOT_OUR_SERVICE", `The ${by} command ${what}`, {
        remedy: "Read the address from process.env, which has the service's own, and not from the file.",
      })
    : new DevServicesError("NOT_FOR_TESTS", `A test ${what}`, {
        remedy:
          `Read the address from process.env, which has the test's own, and not from the file. ` +
          `A global set-up has none: move its work to migrate or seed. To test on that server, set ${name} in .env.test.`,
      });
  if (!reported.has(where)) process.stderr.write(`devservices: ${error.message}\n`);
  reported.add(where);
  return error;
}

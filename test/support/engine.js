import Docker from "dockerode";
import { inject } from "vitest";

/** `{ env, standIns, images }` from the global set-up, or null on a machine with no engine. */
export const engine = inject("engine");

/** The variables that point a program at the test engine. */
export const engineEnv = engine?.env ?? {};

/** A dockerode client of the test engine. */
export const docker = engine ? clientOf(engine.env.DOCKER_HOST) : undefined;

export function clientOf(host) {
  const socket = /^(?:unix|npipe):\/\/(.*)/.exec(host);
  // For any other kind of address, dockerode reads DOCKER_HOST and the TLS variables itself.
  return socket ? new Docker({ socketPath: socket[1], host: undefined }) : new Docker();
}

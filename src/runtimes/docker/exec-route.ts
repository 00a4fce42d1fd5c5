import { Duplex, PassThrough } from "node:stream";
import { DevServicesError } from "../../errors.js";
import type { Client } from "./client.js";
import { exec } from "./exec.js";
import type { Route } from "./tunnels.js";

/**
 * Joins standard input and output to a port, until either side ends. It waits for both halves, because the server would
 * adopt an orphan, and PostgreSQL takes the death of any child for a crash. Before 4.3, bash has no `wait -n`.
 * BusyBox's `cat` would lock the output pipe while it waits for the socket, and so hold back what it has just written.
 */
const RELAY = `exec 3<>"/dev/tcp/127.0.0.1/$1" 4<&0 || exit
dd bs=65536 <&3 & from=$!
dd bs=65536 <&4 >&3 & to=$!
wait -n || while kill -0 $from && kill -0 $to; do sleep 0.1; done
kill $from $to
wait`;

/** The way into a container that has no network: each connection is a command that runs in it. */
export function execRoute(client: Client, id: string): Route {
  return {
    async prepare() {
      if ((await exec(client, id, ["bash", "-c", ":"])).exitCode === 0) return;
      throw new DevServicesError("PROGRAM_MISSING", "The image has no bash, which is needed to reach a sealed server", {
        remedy: "Use an image that has bash, as the official ones do.",
      });
    },
    async dial(port) {
      const [input, answers] = [new PassThrough(), new PassThrough()];
      const connection = Duplex.from({ writable: input, readable: answers });
      const closed = new AbortController();
      connection.on("close", () => closed.abort());
      const output = (chunk: Buffer) => new Promise((written) => answers.write(chunk, written));
      exec(client, id, ["bash", "-c", RELAY, "relay", String(port)], { input, output, signal: closed.signal }).then(
        () => answers.end(),
        (error: Error) => connection.destroy(error),
      );
      return connection;
    },
  };
}

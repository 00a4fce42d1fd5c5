import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { parse } from "node:path";
import { DevServicesError } from "../errors.js";
import { sleep } from "../host/abort.js";
import { monotonicNow } from "../host/clock.js";
import { distPath } from "../host/dist-path.js";
import type { Env } from "../host/env.js";
import { dialKeeper, keeperFolder } from "./address.js";
import type { KeeperOptions, Method, Params, Reply, Result } from "./protocol.js";
import { readMessages, writeMessage } from "./messages.js";

/** The keeper went away before it answered. */
export class Disconnected extends Error {}

/** One socket to one keeper. It keeps the process alive only while a request is pending. */
export class Connection {
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #waiting = new Map<number, (reply: Reply | undefined) => void>();
  #nextId = 1;

  constructor(socket: Socket) {
    this.#socket = socket.unref();
    readMessages<Reply>(socket, (reply) => this.#waiting.get(reply.id)?.(reply));
    this.closed = new Promise((resolve) => {
      socket.on("close", () => {
        resolve();
        for (const settle of this.#waiting.values()) settle(undefined);
      });
    });
  }

  request<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      if (this.#socket.destroyed) return void this.closed.then(() => reject(new Disconnected()));
      const id = this.#nextId++;
      this.#waiting.set(id, (reply) => {
        this.#waiting.delete(id);
        if (this.#waiting.size === 0) this.#socket.unref();
        if (!reply) reject(new Disconnected());
        else if (reply.error) reject(new DevServicesError(reply.error.code, reply.error.summary, reply.error));
        else resolve(reply.result as Result<M>);
      });
      writeMessage(this.#socket.ref(), { id, method, params });
    });
  }

  close(): void {
    this.#socket.destroy();
  }
}

const START_TIMEOUT = 60_000;

/** Connects to the keeper, and starts one if there is none. Any number may be started: all but one leave at once. */
export async function reachKeeper(options: KeeperOptions, env: Env, whileWaiting?: () => void): Promise<Connection> {
  const deadline = monotonicNow() + START_TIMEOUT;
  let candidate: { ended: boolean; stderr: string } | undefined;
  let failures = 0;
  for (let pause = 4; monotonicNow() < deadline; pause = Math.min(pause + 0.5, 50)) {
    const socket = await dialKeeper(keeperFolder(options));
    if (socket) return new Connection(socket);
    if (candidate?.ended && candidate.stderr && ++failures === 3) break;
    if (!candidate || candidate.ended) candidate = startKeeper(options, env);
    whileWaiting?.();
    await sleep(pause);
  }
  throw new DevServicesError("KEEPER_FAILED", "The keeper, which shares and removes services, did not start", {
    details: candidate?.stderr
      .split("\n")
      .filter((line) => line.trim() && !/^\s+at /.test(line))
      .slice(-12),
    remedy: "Run devservices doctor. If its files are damaged, install devservices again.",
  });
}

function startKeeper(options: KeeperOptions, env: Env): { ended: boolean; stderr: string } {
  // It runs no project code, which NODE_OPTIONS could bring in. Extra certificates slow Node's start.
  const { NODE_OPTIONS: _options, NODE_V8_COVERAGE: _coverage, NODE_EXTRA_CA_CERTS, ...inherited } = env;
  // These keepers read whole listings, and V8 would let that garbage pile up. The flag slows a start, which with Docker
  // is short enough for that to show.
  const makesGarbage = !options.endpoint || options.endpoint.cluster;
  const flags = makesGarbage && !process.versions.bun && !process.versions.deno ? ["--optimize-for-size"] : [];
  const child = spawn(process.execPath, [...flags, distPath("keeper.cjs"), JSON.stringify(options)], {
    cwd: parse(process.execPath).root,
    env: options.endpoint?.tls ? { ...inherited, NODE_EXTRA_CA_CERTS } : inherited,
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const candidate = { ended: false, stderr: "" };
  // Bun's stream has no `unref`, and Deno's may not.
  (child.stderr as Partial<Socket>).unref?.();
  child.stderr.on("data", (chunk: Buffer) => (candidate.stderr += chunk.toString()));
  child.on("error", (error) => Object.assign(candidate, { ended: true, stderr: error.message }));
  child.on("close", () => (candidate.ended = true)).unref();
  return candidate;
}

import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { DevServicesError } from "../errors.js";
import { until } from "../host/abort.js";
import type { Env } from "../host/env.js";
import { markProcess } from "../host/processes.js";
import { noteQuestion } from "../host/questions.js";
import { type Connection, Disconnected, reachKeeper } from "./connection.js";
import { type KeeperOptions, type Lease, type Method, type Params, PROTOCOL, type Result } from "./protocol.js";

const ATTEMPTS = 20;
const HELLO_TIMEOUT = 60_000;

/**
 * A session's connection to a keeper. If the keeper dies, this starts another, restores our locks and leases, and
 * retries.
 */
export class KeeperClient {
  readonly #id = randomUUID();
  readonly #leases = new Map<string, Lease>();
  readonly #locks = new Set<string>();
  readonly #reservations = new Set<string>();
  #connection: Promise<Connection> | undefined;
  #closed = false;

  constructor(
    private readonly options: KeeperOptions,
    private readonly env: Env,
    private readonly project: string,
    /** Called while a keeper is starting. */
    private readonly whileWaiting?: () => void,
  ) {}

  async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    for (let attempt = 1; attempt <= ATTEMPTS && !this.#closed; attempt++) {
      try {
        const result = await (await this.#connect()).request(method, params);
        this.#record(method, params, result);
        noteQuestion({ of: "keeper", keeper: this.options, method, params, answer: result });
        return result;
      } catch (error) {
        if (error instanceof Disconnected) continue;
        // The keeper gives up a lock or lease even when the work that goes with it fails.
        if (method === "unlock" || method === "leave") this.#record(method, params, undefined);
        throw error;
      }
    }
    if (this.#closed) throw new DevServicesError("CLOSED", "These services have been closed");
    throw new DevServicesError("KEEPER_FAILED", "The keeper keeps going away", {
      remedy: `Its log is in ${this.options.places.home}.`,
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    (await this.#connection?.catch(() => undefined))?.close();
  }

  #connect(): Promise<Connection> {
    return (this.#connection ??= this.#open().then(
      (connection) => {
        void connection.closed.then(() => this.#lost());
        return connection;
      },
      (error: unknown) => {
        this.#connection = undefined;
        throw error;
      },
    ));
  }

  #lost(): void {
    this.#connection = undefined;
    if (this.#closed || this.#leases.size + this.#locks.size + this.#reservations.size === 0) return;
    // Nobody waits for this. If it fails, the next call tries again and reports why.
    this.call("claimed", { prefix: this.#id }).catch(() => {});
  }

  async #open(): Promise<Connection> {
    const connection = await reachKeeper(this.options, this.env, this.whileWaiting);
    try {
      const { protocol } = await this.#greet(connection);
      if (protocol === PROTOCOL) return connection;
      if (protocol > PROTOCOL) throw newerKeeper();
      await connection.request("retire", {});
      await connection.closed;
      throw new Disconnected();
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  async #greet(connection: Connection): Promise<Result<"hello">> {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(silentKeeper(this.options)), HELLO_TIMEOUT);
    const hello = connection.request("hello", {
      protocol: PROTOCOL,
      id: this.#id,
      process: markProcess(process.pid),
      // Arguments are left out: they may hold secrets.
      user: { pid: process.pid, project: this.project, command: commandName() },
      leases: Object.fromEntries(this.#leases),
      locks: [...this.#locks],
      claims: [...this.#reservations],
    });
    return until(timeout.signal, hello).finally(() => clearTimeout(timer));
  }

  #record(method: Method, params: unknown, result: unknown): void {
    const { key, lease, name } = params as { key: string; lease?: Lease; name: string };
    if (method === "acquire" || method === "lock") this.#locks.add(key);
    if (method === "unlock") this.#locks.delete(key);
    if (method === "unlock" && lease) this.#leases.set(key, lease);
    if (method === "leave") this.#leases.delete(key);
    if (method === "claim" && typeof result === "string") this.#reservations.add(result);
    if (method === "unclaim") this.#reservations.delete(name);
  }
}

function commandName(): string {
  const [, script = "node", word = ""] = process.argv;
  const name = basename(script);
  return /^(cli\.cjs|devservices)$/.test(name) && /^[a-z]+$/.test(word) ? `devservices ${word}` : name;
}

function newerKeeper(): DevServicesError {
  return new DevServicesError("NEWER_KEEPER", "A newer devservices is keeping this machine's services", {
    remedy: "Upgrade devservices in this project.",
  });
}

function silentKeeper({ places: dirs }: KeeperOptions): DevServicesError {
  return new DevServicesError("KEEPER_FAILED", "The keeper does not answer", {
    remedy: `End it and run again; nothing is lost. Its process id is in keeper.json under ${dirs.runtime}.`,
  });
}

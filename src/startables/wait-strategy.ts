import type { ExecOptions, ExecResult } from "../runtimes/backend.js";
import type { Startable } from "../services/startable.js";

/** A container, or a server process, once it has been started or joined. */
export interface Server extends Startable {
  /** Whether it runs in a container or as a process on this machine. */
  readonly backend: "engine" | "local";
  readonly host: string;
  /** The main port on `host`. */
  readonly port: number;
  /** Its name on the network that it shares with services that depend on it. */
  readonly internalHost: string;
  /** The program and the arguments that it was started with. */
  readonly command: readonly string[];
  /** A private folder on this machine, for files that the app must read. */
  readonly folder: string;
  /** The port on `host` for a container port, given by number or name. */
  getMappedPort(port: number | string): number;
  getContainerId(): string;
  /** Runs a command in the container, or on this machine when there is no engine. */
  exec(command: readonly string[], options?: ExecOptions): Promise<ExecResult>;
  /** What it has written since it last started. */
  logs(): Promise<string>;
  readFile(path: string): Promise<Buffer>;
}

export interface WaitContext {
  /** Aborts when the time is up or the service has died. */
  signal: AbortSignal;
  /** False when a running service is being joined. */
  starting: boolean;
  health(): Promise<string | undefined>;
}

/** One condition of readiness. `check` is called until it neither throws nor returns `false`. */
export interface WaitStrategy {
  /** Completes "still waiting for …". */
  readonly description: string;
  check(server: Server, context: WaitContext): unknown;
  /** @internal The same check of the main port as plain data, so that a replayed `run` can make it. */
  readonly light?: LightProbe;
}

/** @internal */
export interface LightProbe {
  protocol: "postgres" | "mysql" | "redis";
  login: object;
}

/** A `Wait` strategy of Testcontainers. */
export interface ForeignWaitStrategy {
  waitUntilReady(...args: never[]): Promise<void>;
}

export type Ready = WaitStrategy | ForeignWaitStrategy;

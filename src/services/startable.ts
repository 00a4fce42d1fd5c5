/** A service that can be started. Anything may implement it; only the lifecycle manager calls `start` and `close`. */
export interface Startable {
  start(): unknown;
  close(): unknown;
  /** For a container, `host:port` of its first port. */
  getConnectionInfo(): string;
  getContainerId(): string | null | undefined;
}

export type Mode = "dev" | "test";

/** What a running service offers to references and dependents: its variables, and more under lower-case names. */
export interface ServiceValues {
  readonly [name: string]: string | undefined;
  readonly host: string;
  readonly port: string;
  readonly url: string;
  readonly internalHost: string;
  readonly internalPort: string;
  readonly internalUrl: string;
}

/** By service name. */
export type Dependencies<Name extends string = string> = Readonly<Record<Name, ServiceValues>>;

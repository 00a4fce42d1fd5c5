import type { Address, Endpoint, ImageInfo, Instance, Labels, Publishing, Volume } from "../runtimes/backend.js";
import type { OwnerDirs } from "../host/owner-dirs.js";
import type { ProcessMark } from "../host/processes.js";
import type { User } from "../runtimes/peers.js";
import type { LightProbe } from "../startables/wait-strategy.js";

/** Raised when a change would break an older peer. `hello` and `retire` keep their shape in every version. */
export const PROTOCOL = 1;

/** The keeper's only argument. With no endpoint it keeps this machine's server processes. */
export interface KeeperOptions {
  places: OwnerDirs;
  endpoint?: Endpoint;
}

export type { User };

export interface Lease {
  /** Milliseconds to keep it after its last user, or null for no limit. */
  keep: number | null;
  /** Containers that are not ours to remove, but that we brought up. They are stopped instead. */
  borrowed?: string[];
}

/** What a start has created. */
export interface Creation {
  needs: string[];
  networked: boolean;
  /** The data volume, if it is new. */
  newData?: string;
}

/** One client's leases, locks and claims. It sends them again to a new keeper. */
export interface ClientState {
  leases: Record<string, Lease>;
  locks: string[];
  claims: string[];
}

export interface Hello extends ClientState {
  protocol: number;
  id: string;
  process: ProcessMark;
  user: User;
}

/** What the process that starts an instance records for those that join it. Losing it costs only repeated work. */
export interface Note {
  /** The instance that `env` and `values` belong to. */
  instance?: string;
  env?: Record<string, string>;
  values?: Record<string, string>;
  /** The data that was last migrated, and the digests of the migrations that it has had, by project. */
  migrated?: { data: string; digests: Record<string, string>; files?: Record<string, string[]> };
  /** The projects whose detected migration first ran on empty data, and so may keep running. */
  followedBy?: string[];
  /** Data that a detected migration with this digest skipped. The user has been warned once. */
  passedOver?: { data: string; digest: string };
  /** The data that `devservices seed` last ran on. It only suppresses a warning. */
  seeded?: string;
  /** Container port to host port, for the next start. */
  ports?: Record<number, number>;
}

export interface Usage {
  /** Not including the caller. */
  users: User[];
  /** Projects that hold it with `up`. */
  holds: string[];
  /** Instances in use that depend on it. */
  neededBy: string[];
  /** Milliseconds until it is removed; null while it is in use or kept forever. */
  timeLeft: number | null;
  /** Someone else holds its lock. */
  busy: boolean;
}

export interface InstanceInfo {
  instance: Instance;
  /** Present while it runs. */
  address?: Address;
}

export interface Observation extends Partial<InstanceInfo>, Usage {
  /** Its data, snapshots and marks. */
  volumes: Volume[];
  image?: ImageInfo;
  note: Note;
  publishing: Publishing;
}

export type AddressedProbe = LightProbe & { host: string; port: number };

/** A key is an instance's name, or any other text for a lock or a lease on borrowed containers. */
export interface KeeperMethods {
  hello(hello: Hello): { protocol: number; pid: number };
  /** Asks the keeper to make way for a newer one. */
  retire(params: object): void;
  /**
   * Waits for the key's lock, cleans up what a dead holder left unfinished, and observes. Then it runs `probe`, and says
   * whether that passed. Older keepers ignore `probe`.
   */
  acquire(params: { key: string; image?: string; probe?: AddressedProbe }): Observation & { probed?: boolean };
  /** Observes with no lock, and changes nothing. */
  observe(params: { key: string; image?: string }): Observation;
  /** Waits for a plain lock. */
  lock(params: { key: string }): void;
  /** Gives up a lock, and takes a lease in the same step if there is one. `abandon` cleans up what is unfinished. */
  unlock(params: { key: string; lease?: Lease; note?: Note; made?: Creation; abandon?: boolean }): void;
  /**
   * Ends a lease. If it was the last and `keep` is 0, or with `now`, answers after the removal. `undo` rolls back what
   * this client has just created, including data, unless another client has used it.
   */
  leave(params: { key: string; now?: boolean; undo?: boolean }): void;
  /** Puts a running container on the owner's network, which the client has a lease on. */
  joinNetwork(params: { id: string }): void;
  /** Holds for a project with no process, or ends that hold. */
  hold(params: { key: string; project: string; held: boolean }): void;
  /** Removes it now unless it is in use. */
  evict(params: { key: string }): { removed: boolean } & Usage;
  /** Takes the first of these names that nobody has claimed. A claim ends with its client. */
  claim(params: { names: string[] }): string | null;
  unclaim(params: { name: string }): void;
  claimed(params: { prefix: string }): string[];
  /** Any container of the engine, ours or not. */
  inspect(params: { id: string }): InstanceInfo | null;
  find(params: { labels: Labels }): InstanceInfo[];
  /** All of this owner's instances, and the borrowed containers, each with its key. */
  list(params: object): (InstanceInfo & Usage & { key: string; borrowed: boolean })[];
}

export type Method = keyof KeeperMethods;
export type Params<M extends Method> = Parameters<KeeperMethods[M]>[0];
export type Result<M extends Method> = ReturnType<KeeperMethods[M]>;

export interface Request {
  id: number;
  method: Method;
  params: unknown;
}

export interface Reply {
  id: number;
  result?: unknown;
  error?: { code: string; summary: string; details?: readonly string[]; remedy?: string };
}

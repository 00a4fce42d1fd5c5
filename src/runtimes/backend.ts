import type { AnyProgram, EngineOptions, LocalSpec, Mount } from "./spec.js";
import type { PeerOptions, Peers } from "./peers.js";

export type Labels = Record<string, string>;

/** Where an engine listens. Plain data, because it is handed to the keeper. */
export interface Endpoint {
  /** `unix://`, `npipe://`, `tcp://` or `ssh://`. */
  url: string;
  /** Where we learnt of it, for messages: `DOCKER_HOST`, `context "colima"`. */
  source: string;
  /** Paths of PEM files. */
  tls?: { ca?: string; cert?: string; key?: string; verify: boolean };
  /** Present for a `kubernetes://` address. */
  cluster?: Cluster;
}

/** The `kubernetes` setting. */
export interface ClusterSettings {
  context?: string;
  namespace?: string;
  storageClass?: string;
  storage?: string | number;
  grace?: string | number;
}

/** A namespace of a Kubernetes cluster, and the way to it. It holds no credentials. */
export interface Cluster extends Pick<ClusterSettings, "storageClass" | "storage"> {
  /** Absent where a pod's own ServiceAccount is used. */
  context?: string;
  server: string;
  namespace: string;
  /** Absolute paths. */
  kubeconfig: string[];
  /** This process runs in one of its pods. */
  inside: boolean;
  /** It is reached through an HTTP or SOCKS proxy. */
  proxied: boolean;
  /** In seconds. */
  grace: number;
}

export interface Publishing {
  /** The host that published ports are reached on. */
  host: string;
  /** Other machines reach them too. */
  exposed: boolean;
  /** Other users' workloads can reach it, unless the runtime blocks them. */
  neighbours?: boolean;
}

export interface ImageInfo {
  /** Changes whenever the content does. */
  id: string;
  env: Record<string, string>;
  entrypoint: string[];
  command: string[];
  /** The paths that it declares as `VOLUME`. */
  volumes: string[];
}

export interface ImageRequest {
  image: string;
  /** Builds `image` from these absolute paths instead of pulling it. */
  build?: { context: string; dockerfile?: string; args?: Record<string, string>; target?: string; labels?: Labels };
  platform?: string;
  pull?: "missing" | "always" | "never";
  /** What to run in its place, where a runtime has no images. */
  program?: AnyProgram;
}

/** One name of an image. */
export interface NamedImage {
  name: string;
  labels: Labels;
}

export interface Progress {
  text: string;
  /** From 0 to 1, where it is known. */
  fraction?: number;
}

export interface ProgressOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** A container, or a server process that stands in for one. */
export interface Instance {
  id: string;
  name: string;
  image: string;
  labels: Labels;
  state: "created" | "running" | "paused" | "exited";
  exitCode?: number;
  /** Why it ended, where the runtime knows more than its log says. */
  exitReason?: string;
  health?: "starting" | "healthy" | "unhealthy";
  /** Container port to published TCP port. Empty until the bindings appear. */
  ports: Record<number, number>;
  /** The address of those bindings, as the engine reports it. */
  boundTo?: string;
  /** The names of its volumes, by their paths in it, where the runtime tells them. */
  volumes?: Record<string, string>;
  env: Record<string, string>;
  /** Entrypoint and arguments. */
  command: string[];
}

/** Where this machine reaches an instance. */
export interface Address {
  host: string;
  /** Container port to the port on `host`. */
  ports: Record<number, number>;
}

/** A named volume, or a folder that stands in for one. */
export interface Volume {
  name: string;
  labels: Labels;
}

export interface VolumeHelper {
  image: string;
  labels: Labels;
}

export interface FileCopy {
  /** Absolute, inside the instance. */
  path: string;
  content: Uint8Array;
  mode: number;
}

/** Everything needed to create an instance, with nothing left to decide. */
export interface CreateOptions extends EngineOptions {
  name: string;
  image: string;
  platform?: string;
  labels: Labels;
  /** Container port to host port. */
  ports: Record<number, number>;
  env: Record<string, string>;
  command?: readonly string[];
  entrypoint?: readonly string[];
  files: FileCopy[];
  /** Host paths are absolute. A remote engine gets copies. */
  mounts: Mount[];
  volumes: { name: string; path: string; role: "data" | "cache" }[];
  tmpfs: string[];
  /** Made if it is missing. The instance's name is its host name there. */
  network?: { name: string; labels: Labels };
  /** The service has no login, so a shared cluster must block other workloads from it. */
  noLogin?: boolean;
  /** It gets no network, no published port and no added rights, and its mounts are copies. */
  sealed?: boolean;
  /** What the local backend runs. */
  local?: LocalSpec;
  /** The one of its programs that was chosen. */
  program?: AnyProgram;
}

export interface ExecOptions {
  env?: Record<string, string>;
  /** A stream is read as fast as the command takes it, and no further once that ends. If it throws, so does `exec`. */
  input?: string | Uint8Array | AsyncIterable<Uint8Array>;
  /** Receives standard output in place of `ExecResult.stdout`. The command is held up until each call has settled. */
  output?(chunk: Buffer): unknown;
  user?: string;
  signal?: AbortSignal;
}

export interface ExecResult {
  exitCode: number;
  stdout: string;
  stderr: string;
}

export interface LogOptions {
  tail?: number;
  follow?: boolean;
  /** Leaves out what earlier starts of the instance wrote. */
  thisStartOnly?: boolean;
  signal?: AbortSignal;
}

/**
 * What the lifecycle needs of a place that runs servers: a container engine, or this machine.
 * Removing, stopping or resuming what is already gone or in that state succeeds.
 * When the engine cannot be reached, every method rejects with code `ENGINE_UNREACHABLE`.
 */
export interface Backend {
  /** Of the instance with this name, which need not exist yet. */
  publishing(name?: string): Promise<Publishing>;
  findImage(image: string): Promise<ImageInfo | undefined>;
  /** Pulls or builds as the request says. */
  provideImage(request: ImageRequest, work: ProgressOptions): Promise<ImageInfo>;
  /** The images that carry these labels, newest first. */
  listImages(labels: Labels): Promise<NamedImage[]>;
  /** Returns `false`, and leaves it, if a container has it. */
  removeImage(name: string): Promise<boolean>;

  /** All instances, stopped ones too, that carry these labels. */
  list(labels: Labels): Promise<Instance[]>;
  inspect(nameOrId: string): Promise<Instance | undefined>;
  /** Returns the id. Rejects with `NAME_TAKEN` if there is one of that name. */
  create(createOptions: CreateOptions): Promise<string>;
  /** Rejects with `PORT_TAKEN` if a host port is in use. */
  start(id: string, work?: ProgressOptions): Promise<void>;
  /** Lets the server shut down cleanly. */
  stop(id: string): Promise<void>;
  pause(id: string): Promise<void>;
  resume(id: string): Promise<void>;
  /** Kills and removes it, with its anonymous volumes. */
  remove(id: string): Promise<void>;
  /** Only the keeper calls this, because it may open tunnels, which last until `remove` or `close`. */
  reach(instance: Instance): Promise<Address>;
  /** Opens tunnels to these container ports of a running, sealed instance. Present where the runtime `seals`. */
  reachSealed?(instance: Instance, ports: readonly number[]): Promise<Address>;

  exec(id: string, command: readonly string[], options?: ExecOptions): Promise<ExecResult>;
  /** Runs a command on this process's terminal or pipes, and returns its exit status. */
  interact(id: string, command: readonly string[], options?: Pick<ExecOptions, "env" | "user">): Promise<number>;
  /** Whole lines of both output streams. With `follow`, ends when the instance stops or `signal` aborts. */
  logs(id: string, options?: LogOptions): AsyncIterable<string>;
  readFile(id: string, path: string): Promise<Buffer>;

  listVolumes(labels: Labels): Promise<Volume[]>;
  /** Leaves one that exists as it is. */
  createVolume(name: string, labels: Labels): Promise<void>;
  removeVolume(name: string): Promise<void>;
  /**
   * Copies into an empty volume, with owners and modes. `image` is available and may have no shell; `labels` go on any
   * helper.
   */
  copyVolume(from: string, to: string, helper: VolumeHelper): Promise<void>;
  /** The bytes that a running instance uses, if that can be found out. */
  memory?(id: string): Promise<number | undefined>;
  /** In bytes, by name. A volume whose size is not known is left out. */
  volumeSizes?(names: readonly string[]): Promise<Map<string, number>>;
  /** With `writeVolume`, lets data move between two engines as a tar archive. */
  readVolume?(
    name: string,
    helper: VolumeHelper,
    read: (archive: AsyncIterable<Uint8Array>) => Promise<void>,
  ): Promise<void>;
  writeVolume?(name: string, helper: VolumeHelper, archive: AsyncIterable<Uint8Array>): Promise<void>;
  /** The id of the container that this process runs in, if that is one of this backend's. */
  ownContainer?(): Promise<string | undefined>;

  /** Makes the network if it is missing, and puts a running instance on it unless it is there. */
  joinNetwork(id: string, network: { name: string; labels: Labels }): Promise<void>;
  /** Disconnects its remaining containers, and removes it. */
  removeNetwork(name: string): Promise<void>;

  /** Present where keepers of several machines share the runtime. Only the keeper calls it, and once. */
  peers?: (options: PeerOptions) => Peers;

  /** Closes its connections, so that the process can end. */
  close(): Promise<void>;
}

import type { ImageInfo } from "../runtimes/backend.js";
import type { EngineOptions, LocalSpec, Mount } from "../runtimes/spec.js";
import type { Duration } from "../host/duration.js";
import type { Ready } from "./wait-strategy.js";

/** A project file or folder, or the content itself. */
export type FileSource = string | { content: string | Uint8Array; mode?: number };

/** Container ports. The first is the main one. With names, references can say `${api.ports.admin}`. */
export type Ports = readonly number[] | Readonly<Record<string, number>>;

/** What the container runs. */
export interface Launch {
  containerEnv?: Readonly<Record<string, string | undefined>>;
  command?: readonly string[];
  entrypoint?: readonly string[];
  /** By absolute path in the container. Copied in before the start. */
  files?: Readonly<Record<string, FileSource>>;
}

/** What is settled just before a container is made. */
export interface LaunchContext {
  /** Where the app will reach it. */
  host: string;
  /** Container port to host port. */
  ports: Readonly<Record<number, number>>;
  /** Where other containers will reach it. */
  internalHost: string;
  image: ImageInfo;
  /** Whether the data outlives the container. */
  persist: boolean;
  /** What would run otherwise, with the user's settings applied. */
  launch: Launch;
}

export interface DataSpec {
  /** The folder that holds the data. */
  path: string | ((image: ImageInfo) => string);
  /** Data that was made under another value is refused, and kept. */
  version?: (image: ImageInfo) => string | undefined;
  /** Holds data that is not persisted in memory. @default false */
  memory?: boolean;
}

export interface ServerSpec {
  ports?: Ports;
  /** Fixes the host port of the main port. */
  port?: number;
  /** Fixes the host ports of other ports, by name or number. */
  hostPorts?: Readonly<Record<string, number>>;
  /** All must hold. @default the health check if there is one, and that a server listens behind the main port */
  ready?: Ready | readonly Ready[];
  /** For the start, without the pull. @default "60s" */
  timeout?: Duration;
}

export interface ContainerSpec extends ServerSpec, Launch, EngineOptions {
  image?: string;
  /** Instead of `image`: a folder with a Dockerfile. It is rebuilt only when its contents change. */
  build?: string | { context: string; dockerfile?: string; args?: Record<string, string>; target?: string };
  /** @default "missing" */
  pull?: "missing" | "always" | "never";
  platform?: string;
  /** The same as `containerEnv`. */
  env?: Launch["containerEnv"];
  /** More container ports to publish, for copies that are servers of their own. Not in the hash, so they may be absent. */
  copyPorts?: readonly number[];
  mounts?: readonly Mount[];
  tmpfs?: readonly string[];
  labels?: Readonly<Record<string, string>>;
  /** Where the data is, or `false` for none. @default the volumes that the image declares */
  data?: string | DataSpec | false;
  /** A volume shared by containers of the same image and `key`, to make later starts quick. It may vanish between starts. */
  cache?: { path: string; key: unknown };
  /** Settings that depend on the ports or the image. Not in the hash: put what they come from in `serviceConfig`. */
  configure?(context: LaunchContext): Launch;
  /** Throws if it may not be run, such as for a licence. Called before any pull, and not for another's container. */
  check?(): void;
  /** @internal Where the runtime `seals`, only the process that starts it can reach it, and it can reach nothing. */
  sealed?: boolean;
  /** How to run the same server when there is no engine. */
  local?: LocalSpec;
}

export interface LocalProcessSpec extends ServerSpec, LocalSpec {}

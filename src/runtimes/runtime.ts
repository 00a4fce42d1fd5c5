import type { Backend, Endpoint, ImageInfo, ImageRequest, ProgressOptions } from "./backend.js";

/** What a runtime can do. Callers ask this, and never which runtime it is. */
export interface RuntimeFeatures {
  /** It runs container images. Otherwise it runs a service's `local` program as a process on this machine. */
  images: boolean;
  /** Its instances reach each other by name and container port, not on this machine's loopback. */
  networks: boolean;
  /** A mount shows the project's folder as it changes. Otherwise it is a copy, made at the start. */
  liveMounts: boolean;
  /** It can run an instance that has no way to this machine or to any other server, whatever runs in it. */
  seals?: boolean;
  /** What a container engine can do, and this runtime of images cannot. */
  lacks?: readonly Capability[];
}

/** `route-to-host` is a container's way to a server on this machine. With `stopped-files`, its files outlast a stop. */
export type Capability = "builds" | "mounts" | "caches" | "docker-api" | "route-to-host" | "stopped-files";

/** A place where services run. Creating one loads and contacts nothing, so it is cheap enough for a warm start. */
export interface Runtime {
  /** For plans and messages, such as `docker`. */
  readonly name: string;
  /** Distinguishes it from other runtimes of its kind. It is stored, as the location of data. */
  readonly id: string;
  /** Where its engine listens, for the keeper and for tools that talk to the engine themselves. */
  readonly endpoint?: Endpoint;
  readonly supports: RuntimeFeatures;
  /** Loads the client that creates and removes things, which a warm start must avoid. */
  backend(): Promise<Backend>;
  /** Present where the answer depends on the caller's environment, so that the keeper cannot give it. */
  findImage?(request: ImageRequest): ImageInfo | undefined;
  /** Pulls, builds or fetches. */
  provideImage(request: ImageRequest, work: ProgressOptions): Promise<ImageInfo>;
  /** The name that a build's image gets. It changes whenever the build's context does. Absent if it cannot build. */
  buildTag?(build: NonNullable<ImageRequest["build"]>, platform: string | undefined): Promise<string>;
  /** Closes the backend, if it was loaded. */
  close(): Promise<void>;
}

/** The `backend` and `close` of a runtime whose backend is loaded on first use. */
export function lazyBackend(open: () => Promise<Backend>): Pick<Runtime, "backend" | "close"> {
  let backend: Promise<Backend> | undefined;
  return {
    backend: () => (backend ??= open()),
    close: async () => (await backend?.catch(() => undefined))?.close(),
  };
}

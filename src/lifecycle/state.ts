import type { Progress } from "../backend/backend.js";
import type { Project, ServiceEntry } from "../project/project.js";
import type { DevService } from "../services/declaration.js";
import type { Dependencies, ServiceValues, Startable } from "../services/startable.js";
import type { Site } from "./site.js";

export type Action = "start" | "reuse" | "replace" | "discover" | "skip";

/** What was done about a service, and why. `stop` is for one that a reload no longer declares. */
export interface Change {
  name: string;
  action: Action | "stop";
  reason: string;
}

/** A service that a session has dealt with. */
export interface ServiceState extends Change {
  feature: string;
  image: string | null;
  containerId: string | null;
  /** `host:port`, or null. */
  address: string | null;
  /** By port name. */
  ports: Record<string, number>;
  /** What the app gets. */
  env: Record<string, string>;
  links: Record<string, string>;
  dependsOn: readonly string[];
  why?: string;
  /** It runs as a process on this machine. */
  local: boolean;
  /** Milliseconds since the epoch, of each phase of its last start or join. */
  timeline: { phase: string; from: number; to: number }[];
}

export type SessionEvent =
  /** A phase has begun: `waiting`, `pulling`, `starting`, `init`, `migrate`, `hook`. */
  | { type: "progress"; name: string; phase: string; progress?: Progress }
  | { type: "settled"; service: ServiceState }
  /** A line that `migrate` wrote. */
  | { type: "output"; name: string; line: string }
  | { type: "warning"; name?: string; message: string }
  | { type: "info"; name?: string; message: string }
  | { type: "failed"; name: string; error: unknown }
  | { type: "died"; name: string; exitCode?: number; lines: string[]; retryIn: number }
  /** A start, reload, restart or recovery is over. */
  | { type: "applied"; changes: Change[]; envChanged: boolean };

/** A ready service, with all that is needed to give its settings again for a copy of its data. */
export interface Member {
  entry: ServiceEntry;
  /** As resolved, with the running service's real settings. */
  declaration: DevService;
  startable?: Startable;
  dependencies: Dependencies;
  values: ServiceValues;
  state: ServiceState;
  /** Where it runs, unless that is inside this process. */
  site?: Site;
  /** The instance's name, which is also its key with the keeper. Only for an instance of ours. */
  key?: string;
  /** For a container that someone else started. */
  found?: Found;
}

/** A container that someone else started, to be used for a service. */
export interface Found {
  containerId: string | null;
  reason: string;
  /** Variables to export on top of the service's own. */
  env?: Record<string, string>;
  /** The keeper's keys for what was brought up for it, its own first. */
  keys?: readonly string[];
  /** It may be a job, so an exit with status 0 is no failure. */
  mayEnd?: boolean;
  /** Lets go of it. */
  release?(): Promise<void>;
}

/** Looks for a service elsewhere, before we make one. */
export interface Finder {
  /** Discovered services to add to the project's own. */
  entries: readonly ServiceEntry[];
  /** Absolute paths that its answers depend on. */
  sources: readonly string[];
  /** `containerId` is null only in a dry run, for one that is not up yet. `port` is the service's main inner port. */
  find(entry: ServiceEntry, port: number | undefined): Promise<Found | undefined>;
}

export interface FinderContext {
  project: Project;
  /** Change nothing: this is for `plan`, `ps` or `env`. */
  dryRun: boolean;
  /** The engine's site. Rejects when there is no engine. */
  site(): Promise<Site>;
  /** Whether `site()` would give one. */
  hasEngine(): Promise<boolean>;
  emit(event: SessionEvent): void;
  signal: AbortSignal;
}

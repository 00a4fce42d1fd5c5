import type { Progress } from "../backend/backend.js";
import type { Copies } from "../isolation/context.js";
import type { Project, ServiceEntry } from "../project/project.js";
import type { Dependencies } from "../services/startable.js";
import type { Binding } from "../startables/container.js";
import type { Design } from "./design.js";
import type { Whereabouts } from "./offer.js";
import type { Sites } from "./sites.js";
import type { Finder, Member, ServiceState, SessionEvent } from "./state.js";
import type { Wanted } from "./wanted.js";

/** What all services of one start, reload or dry run have in common. */
export interface Pass {
  project: Project;
  sites: Sites;
  finder?: Finder;
  runId: string;
  /** Observe and plan, and change nothing. */
  dryRun: boolean;
  /** In a dry run: describe a running service as it is, even if a start would replace it. */
  asItRuns: boolean;
  signal: AbortSignal;
  emit(event: SessionEvent): void;
  /** Collects the paths and globs that were read, for a watcher. */
  inputs: Set<string>;
  /** Takes the session's lease on the site's network. */
  useNetwork(): Promise<void>;
}

/** A member, with what the session needs to carry it through a reload and let it go. */
export interface Held extends Member {
  /** Whether it runs. Only in a dry run may it not. */
  running: boolean;
  /** Its slot, in test mode. */
  slot?: number;
  /** Set for a Startable that lives in this process: what it was made from. */
  inProcess?: { hashes: Record<string, string>; reads: Set<string>; migrateDigest?: string };
  /** Set for a container or server process. */
  managed?: { design: Design; binding: Binding };
  /** Set when tests get copies of its data. `server` is another thing whenever the server is a new one. */
  copyable?: { wanted: Wanted; where: Whereabouts; server: unknown };
  /** Gives a fresh copy of its data, for tests. */
  isolate?(): Promise<{ env: Record<string, string>; close(): Promise<void> }>;
  /** `own` is the run's copy. */
  copies?: { server: unknown; digest: string; own: string; source: Copies };
}

/** The work on one service in one pass. */
export class Job {
  readonly name: string;
  /** What has been taken hold of so far, to be let go if a later step fails. */
  undo: Held | undefined;
  readonly #timeline: ServiceState["timeline"] = [];

  constructor(
    readonly pass: Pass,
    readonly entry: ServiceEntry,
    readonly dependencies: Dependencies,
    /** The members that it depends on. */
    readonly needs: readonly Held[],
    readonly hasDependents: boolean,
    /** What the session had under this name before. */
    readonly previous: Held | undefined,
  ) {
    this.name = entry.declaration.name;
    this.#begin("observe");
  }

  phase(phase: string, progress?: Progress): void {
    if (this.#timeline.at(-1)?.phase !== phase) this.#begin(phase);
    this.pass.emit({ type: "progress", name: this.name, phase, progress });
  }

  warn(message: string): void {
    this.pass.emit({ type: "warning", name: this.name, message });
  }

  timeline(): ServiceState["timeline"] {
    const last = this.#timeline.at(-1);
    if (last) last.to = Date.now();
    return this.#timeline;
  }

  #begin(phase: string): void {
    this.timeline().push({ phase, from: Date.now(), to: Date.now() });
  }
}

import type { DataBrowser } from "./data-browser.js";
import type { ImageInfo, Progress } from "../runtimes/backend.js";
import type { Dependencies, Startable } from "./startable.js";

/** Returns one value of a started service. `copy` names the private copy of the data that it is wanted for, if any. */
export type Provider<S> = (startable: S, copy?: string) => Provided | Promise<Provided>;
type Provided = string | number | undefined;

export interface Init<S> {
  /** Files, folders and globs, in order. Their contents count in the hash. */
  files: readonly string[];
  /** Of a folder's or glob's files, those that end in one of these. A named file of another kind is an error. */
  extensions?: readonly string[];
  /** For a file with none of those endings: whether to `run` it all the same, or it is `part` of another that is run. */
  classify?(file: string): "run" | "part" | undefined;
  /** Runs once on empty data, and also runs the files of `seed` and `devservices load`. `files` are absolute paths. */
  run(startable: S, context: InitContext): unknown;
}

export interface InitContext {
  files: readonly string[];
  copy?: string;
  /** The folder that paths in messages should be relative to. */
  root: string;
  signal: AbortSignal;
  /** What the files are. @default "init" */
  step?: "init" | "seed" | "load";
  progress?(progress: Progress): void;
  /** Shows the user an informational message. */
  note?(message: string): void;
  /** The service's values under every name that the app reads, for a script that inherits the user's environment. */
  variables?(): Promise<Record<string, string>>;
}

export interface AfterScriptsContext {
  signal: AbortSignal;
  warn(message: string): void;
  /** Stops the server and starts it again, and does not wait until it is ready. Absent for one that is not ours. */
  restart?(): Promise<void>;
}

/** Files for the service's `init` to run, or a command. A string may be either. */
export type Seed = string | readonly string[] | Migration;

/** How a service writes its data in the server's own format. Its `init` must be able to load the result. */
export interface Dumps<S> {
  /** The ending of a file whose name the user leaves to us, such as `.sql`. */
  extension: string;
  dump(startable: S, context: DumpContext): Promise<void>;
  /** The databases that only a dump with `all` holds. The user is told about them. */
  others?(startable: S): Promise<readonly string[]>;
  /** The rows in each table of a dump with `all`, by any name. `devservices upgrade` compares them on both servers. */
  countRows?(startable: S): Promise<Record<string, number>>;
}

export interface DumpContext {
  /** Await each call. */
  write(chunk: Uint8Array): unknown;
  /** The file's name, without `.gz`. Its ending may choose among the server's formats. */
  name?: string;
  /** Every database of the server, and not only the app's. */
  all?: boolean;
  /** It is for a server that replaces this one, as in an upgrade, so it should also hold such things as accounts. */
  forSuccessor?: boolean;
  /** @internal It is for a copy that runs beside this server, and should hold every account but the app's own. */
  withAccounts?: boolean;
  /** Tells the user of something that had to be left out. */
  warn?(message: string): void;
  signal: AbortSignal;
}

export interface Migration {
  /** A shell command. It gets the service's variables, and runs in the config's folder. */
  run: string;
  /** Files, folders and globs. It runs again when their contents change. */
  inputs?: readonly string[];
}

/** How a server is told to serve TLS. We make the certificate, and tell the app to trust it. */
export interface Tls {
  /** Added to its command. With no engine, `ports` gives the port to listen on for each container port. */
  flags(files: Readonly<Record<"ca" | "cert" | "key", string>>, ports?: Readonly<Record<number, number>>): string[];
  /** The user in the container, for a server that refuses a key which others can read. */
  keyOwner?: string;
  /** Variables besides `NODE_EXTRA_CA_CERTS` that get the path of the authority's certificate. */
  variables?: readonly string[];
}

/** How a service makes clean, private copies of its data for tests. Names are lower-case letters, digits and `_`. */
export interface Isolation<S> {
  /** The only names there are, for a service with a fixed set, such as a pool of servers. */
  names?: readonly string[];
  /** Makes an empty copy, or a clone of `template`. */
  create(startable: S, name: string, template?: string): Promise<void>;
  /** Removes a copy or template, whoever is connected to it. Succeeds if there is none. */
  remove(startable: S, name: string): Promise<void>;
  /** The copies and templates that exist. Other names in the list are left alone. */
  list(startable: S): Promise<readonly string[]>;
  /** Turns a prepared copy into a template, in one step. Without this, `init` and `migrate` run on every copy. */
  seal?(startable: S, name: string, template: string): Promise<void>;
  /** The name to prepare a template under, one at a time, so that scripts which name the app's database work. */
  draft?: string;
  /**
   * Turns a used copy into a clone of `template`, where that is cheaper than a new clone. `used` must not exist
   * afterwards.
   */
  recycle?(startable: S, used: string, name: string, template: string): Promise<void>;
  /**
   * Where renaming is cheaper than cloning, a run leaves an unused clone for the next one. Each step is atomic, and
   * fails if its source is gone or its target exists. Nobody may write to a kept clone.
   */
  spare?: {
    keep(startable: S, copy: string, name: string): Promise<void>;
    take(startable: S, name: string, copy: string): Promise<void>;
  };
  /** Describes what all copies share, such as roles. A server on which that has changed builds no new template. */
  sharedState?(startable: S): Promise<string>;
  /** For copies that are servers of their own. The first free one of `names` is then taken, and `create` must empty it. */
  address?(startable: S, name: string): Promise<CopyAddress>;
  /** Whether a client is still connected to one of `names` that has been released. It is then skipped. */
  inUse?(startable: S, name: string): Promise<boolean>;
  /** Releases connections that the other methods opened. */
  close?(startable: S): Promise<void>;
}

export interface CopyAddress {
  host: string;
  port: number;
  /** Where services that depend on it reach it. */
  internalPort: number;
}

/** A container that someone else started. */
export interface ForeignContainer {
  image: string;
  env: Readonly<Record<string, string>>;
  /** Entrypoint and arguments. */
  command: readonly string[];
  readFile(path: string): Promise<string>;
}

/** How to know this kind of service in a Compose file, or among Quarkus's containers. */
export interface Recognition {
  /** Image names without registry or tag, such as `postgres` or `bitnami/postgresql`. */
  images: readonly string[];
  /** Quarkus's name for the feature, where it differs from ours. */
  quarkus?: string;
  /** A Quarkus app can use it knowing only its address, so a shared one gets the label that Quarkus looks for. */
  usableByQuarkus?: boolean;
  /** The extension's settings that describe that container, such as its user and password. */
  settings?(container: ForeignContainer): Settings | Promise<Settings>;
}

export type Settings = Readonly<Record<string, unknown>>;

/** A service's own client. */
export interface ShellCommand {
  command: readonly string[];
  env?: Record<string, string>;
}

export interface QueryResult {
  columns: string[];
  rows: unknown[][];
  /** Rows changed, for a statement that returns none. */
  rowCount?: number;
}

export interface QueryOptions {
  /** The server itself must refuse any change. */
  readOnly: boolean;
  /** More rows than this need not be fetched. */
  limit: number;
  /** Aborts when nobody waits for a read-only query any more. */
  signal?: AbortSignal;
}

interface Declared {
  readonly name: string;
  readonly feature: string;
  readonly description?: string;
  readonly config: Readonly<Record<string, string>>;
}

/** A service that we start, share and remove. Made by `owned()`. */
export interface OwnedService<S extends Startable = Startable> extends Declared {
  readonly kind: "owned";
  readonly serviceName: string;
  readonly serviceConfig: unknown;
  readonly dependsOn: readonly string[];
  readonly shared?: boolean | "team";
  /** In milliseconds. */
  readonly keep?: number;
  readonly persist?: boolean;
  /** Each git branch has its own data. */
  readonly branches?: boolean;
  readonly migrate?: Migration;
  readonly seed?: Seed;
  readonly dataSettings: readonly string[];
  readonly recognition?: Recognition;
  /** @internal */ supplier(dependencies: Dependencies): S | Promise<S>;
  /** @internal */ readonly providers: Readonly<Record<string, Provider<S>>>;
  /** @internal */ readonly values: Readonly<Record<string, string | Provider<S>>>;
  /** @internal */ readonly links: Readonly<Record<string, Provider<S>>>;
  /** @internal */ readonly hooks: readonly ((startable: S) => unknown)[];
  /** @internal */ url?(address: string, copy?: string): string;
  /** @internal */ readonly init?: Init<S>;
  /** @internal */ afterScripts?(startable: S, context: AfterScriptsContext): unknown;
  /** @internal */ readonly tls?: Tls;
  /** @internal */ imageSettings?(image: ImageInfo): Settings;
  /** @internal */ readonly dumps?: Dumps<S>;
  /** @internal */ readonly isolation?: Isolation<S>;
  /** @internal */ shell?(startable: S): ShellCommand;
  /** @internal */ query?(startable: S, sql: string, options: QueryOptions): Promise<QueryResult>;
  /** @internal */ readonly browser?: DataBrowser<S>;
  /** @internal */ restrictedLogin?(startable: S, password: string): Promise<Settings>;
}

/** A service that runs already. It is never started, stopped or removed. Made by `discovered()`. */
export interface DiscoveredService extends Declared {
  readonly kind: "discovered";
  readonly containerId?: string;
}

export type DevService = OwnedService | DiscoveredService;

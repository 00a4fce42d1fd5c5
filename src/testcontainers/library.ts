import { AsyncLocalStorage } from "node:async_hooks";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Testcontainers from "testcontainers";
import { DevServicesError } from "../errors.js";

export type RuntimeClient = Testcontainers.ContainerRuntimeClient;

/** What Testcontainers' code sees while it works for us. */
export interface Scope {
  client: RuntimeClient;
  /** Ends its retry loops, which know only their own time limit. */
  signal?: AbortSignal;
}

/** One installed copy of Testcontainers. A project may have several, and each module works only with its own. */
export interface Library {
  api: typeof Testcontainers;
  /** A file of its `build` folder. */
  load<T>(path: string): T;
}

const load = createRequire(import.meta.url);
const BASE_CLASS_FILE =
  /[\\/]build[\\/](generic-container[\\/]generic-container|wait-strategies[\\/]wait-strategy)\.js$/;
// Registered, because an extension may bring its own copy of this package.
const LIBRARY = Symbol.for("devservices.testcontainers.1");
const SCOPES = Symbol.for("devservices.testcontainers.scopes.1");
const scopes = ((globalThis as { [SCOPES]?: AsyncLocalStorage<Scope> })[SCOPES] ??= new AsyncLocalStorage());

/** The copy that this container or wait strategy was made with. */
export function libraryOf(made: object): Library | undefined {
  const file = baseClassFiles().find((path) =>
    Object.values(load.cache[path]!.exports).some((base) => typeof base === "function" && made instanceof base),
  );
  return file === undefined ? undefined : open(file);
}

/** Every copy that has been loaded. */
export function loadedLibraries(): Library[] {
  return [...new Set(baseClassFiles().map(open))];
}

export function currentScope(): Scope | undefined {
  return scopes.getStore();
}

/** Runs `work` against our engine. The app's own use of the library goes on as before. */
export function within<T>(scope: Scope, work: () => T): T {
  return scopes.run(scope, work);
}

function baseClassFiles(): string[] {
  return Object.keys(load.cache).filter((path) => BASE_CLASS_FILE.test(path) && path.includes("testcontainers"));
}

function open(baseClassFile: string): Library {
  const build = dirname(dirname(baseClassFile));
  const loadFile = <T>(path: string): T => {
    try {
      return load(join(build, path)) as T;
    } catch (cause) {
      throw new DevServicesError("UNSUPPORTED_TESTCONTAINERS", `${dirname(build)} has no build/${path}`, {
        remedy: "Use version 11 or 12 of testcontainers, or update devservices.",
        cause,
      });
    }
  };
  const holder = loadFile<{ [LIBRARY]?: Library }>("index.js");
  return (holder[LIBRARY] ??= redirect({ api: holder as typeof Testcontainers, load: loadFile }));
}

/** The library has one client for the process, which it finds by rules of its own and has no way to be given. */
function redirect(library: Library): Library {
  type Hooks = Record<string, (...args: unknown[]) => unknown>;
  const hook = (owner: Hooks, name: string, scoped: (scope: Scope, original: () => unknown) => unknown) => {
    const original = owner[name]!;
    owner[name] = function (this: unknown, ...args) {
      const scope = currentScope();
      const call = () => original.apply(this, args);
      return scope ? scoped(scope, call) : call();
    };
  };
  hook(library.load("container-runtime/clients/client.js"), "getContainerRuntimeClient", async ({ client }) => client);
  // The keeper does the work of its helper container.
  hook(library.load("reaper/reaper.js"), "getReaper", async () => ({
    sessionId: "devservices",
    addSession() {},
    addComposeProject() {},
  }));
  hook(library.api.IntervalRetry.prototype as unknown as Hooks, "wait", async (scope, original) => {
    await original();
    scope.signal?.throwIfAborted();
  });
  return library;
}

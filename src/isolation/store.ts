import { DevServicesError } from "../errors.js";
import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import type { CopyContext } from "../lifecycle/model/copies.js";
import { checkSharedState } from "./shared-state.js";
import { waitForSocketsToClose, watchSockets } from "./sockets.js";

/** More parallel operations only cause contention on the server, and use up its connections. */
const AT_ONCE = 4;

export type CopyStore = ReturnType<typeof openStore>;

/** One service's `Isolation`, bound to its server, and the keeper's record of who uses which of its copies. */
export function openStore(handle: ServiceHandle, { keeper, digest, prepare, held }: CopyContext) {
  const { declaration, startable, key, state } = handle;
  const service = declaration.name;
  const isolation = declaration.kind === "owned" ? declaration.isolation : undefined;
  if (!isolation || !startable) throw new DevServicesError("NO_ISOLATION", `${service} cannot make copies of its data`);
  const scope = `copy:${key ?? startable.getConnectionInfo()}/`;
  const connections = watchSockets(Object.values(state.ports));
  const making = limiter(AT_ONCE);
  const removing = limiter(AT_ONCE);
  const preparing = limiter(AT_ONCE);
  const remove = (name: string) => removing(() => isolation.remove(startable, name));
  const unreserve = (name: string) => keeper.call("unclaim", { name: scope + name });

  return {
    service,
    digest,
    held,
    names: isolation.names,
    draft: isolation.draft,
    /** Each copy is a server of its own. */
    isPool: isolation.address !== undefined,
    inUse: async (name: string) => (await isolation.inUse?.(startable, name)) === true,
    /** Fails with `SERVER_CHANGED` if the server can build no new template. */
    async checkSharedState(isFirst: boolean): Promise<void> {
      if (isolation.sharedState) checkSharedState(handle, await isolation.sharedState(startable), isFirst);
    },
    list: () => isolation.list(startable),
    create: (name: string, template?: string) => making(() => isolation.create(startable, name, template)),
    recycle:
      isolation.recycle &&
      (async (used: string, name: string, template: string) => {
        await waitForSocketsToClose(connections);
        await making(async () => isolation.recycle?.(startable, used, name, template));
      }),
    spare: isolation.spare && {
      keep: isolation.spare.keep.bind(isolation.spare, startable),
      take: isolation.spare.take.bind(isolation.spare, startable),
    },
    prepare: (name: string) => preparing(() => prepare(name)),
    // A fixed set of names has none left for a template.
    seal: isolation.names ? undefined : isolation.seal?.bind(isolation, startable),
    remove,
    unreserve,
    close: async () => isolation.close?.(startable),
    closedError: () =>
      new DevServicesError("CLOSED", `${service} cannot give a copy of its data: the services have been closed`, {
        remedy: "Await isolate() before you call close().",
      }),

    /** Reserves the first of these names that is free. */
    async reserve(names: readonly string[]): Promise<string | undefined> {
      return (await keeper.call("claim", { names: names.map((name) => scope + name) }))?.slice(scope.length);
    },
    async reserved(prefix = ""): Promise<string[]> {
      return (await keeper.call("claimed", { prefix: scope + prefix })).map((name) => name.slice(scope.length));
    },
    /** Removes a reserved copy and frees its name. */
    async discard(name: string): Promise<void> {
      try {
        await waitForSocketsToClose(connections);
        if (name !== held()) await remove(name);
      } finally {
        await unreserve(name);
      }
    },
    async locked<T>(name: string, work: () => Promise<T>): Promise<T> {
      await keeper.call("lock", { key: scope + name });
      try {
        return await work();
      } finally {
        await keeper.call("unlock", { key: scope + name });
      }
    },
  };
}

/** Runs work in arrival order, at most `size` at a time. */
export function limiter(size: number): <T>(work: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let free = size;
  return async (work) => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

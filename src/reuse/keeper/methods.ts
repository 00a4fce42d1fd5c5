import type { Instance } from "../../runtimes/backend.js";
import { networkOf, toLabels } from "../labels.js";
import { passesProbe } from "../light-probe.js";
import type { Method, Observation, Params, InstanceInfo, Result, Usage } from "../protocol.js";
import { type KeyResources, inspectKey } from "./cleanup.js";
import type { Keeper } from "./keeper.js";
import { type KeyUsage, withOthers } from "./engine-users.js";

export type Handlers = {
  [M in Exclude<Method, "hello" | "retire">]: (params: Params<M>) => Result<M> | Promise<Result<M>>;
};

/** What one client may ask of the keeper. protocol.ts says what each method means. */
export function handlersFor(keeper: Keeper, client: string): Handlers {
  const { ledger, locks, others } = keeper;
  const { backend, owner, notes, log } = keeper.context;

  const usage = (key: string, elsewhere: Map<string, KeyUsage>): Usage => {
    const busy = (locks.holder(key) ?? client) !== client;
    return withOthers({ ...ledger.usage(key, Date.now(), client), busy }, elsewhere.get(key));
  };
  const reach = async (instance: Instance): Promise<InstanceInfo> => ({
    instance,
    address: instance.state === "running" ? await backend.reach(instance) : undefined,
  });
  const claimed = () => [...ledger.clients.values()].flatMap(({ claims }) => claims);

  async function lock({ key }: { key: string }): Promise<void> {
    if (!(await locks.take(key, client))) throw new Error("The client has gone");
  }

  async function observe({ key, image }: Params<"observe">, resources: Promise<KeyResources>): Promise<Observation> {
    const rest = Promise.all([image === undefined ? undefined : backend.findImage(image), backend.publishing(key)]);
    // A repair must end before its lock is given up, even if the rest has failed.
    await Promise.allSettled([resources, rest]);
    const [{ instance, volumes }, [found, publishing]] = [await resources, await rest];
    const [reached, elsewhere] = await Promise.all([instance && reach(instance), others.read()]);
    return { ...reached, ...usage(key, elsewhere), volumes, image: found, publishing, note: notes.get(key) };
  }

  return {
    lock,

    async acquire(params) {
      await lock(params);
      try {
        const observation = await observe(params, keeper.repair(params.key));
        return { ...observation, probed: params.probe && (await passesProbe(params.probe, observation.address)) };
      } catch (error) {
        locks.release(params.key, client);
        throw error;
      }
    },

    observe: (params) => observe(params, inspectKey(backend, owner, params.key)),

    async unlock({ key, lease, note, made, abandon }) {
      try {
        if (lease) ledger.lease(client, key, lease, made);
        if (abandon && locks.holder(key) === client) await keeper.repair(key);
        if (note) notes.add(key, note);
      } catch (error) {
        if (abandon) throw error;
        log.warn({ err: error, key }, "could not save a note");
      } finally {
        locks.release(key, client);
      }
    },

    async leave({ key, now, undo }) {
      const maker = ledger.kept.get(key)?.maker;
      ledger.leave(client, key);
      if (undo && maker?.client === client) await keeper.remove(key, maker.newData);
      else if (now) await keeper.remove(key);
      await keeper.drain(key);
    },

    joinNetwork: ({ id }) => backend.joinNetwork(id, networkOf(owner)),

    hold: ({ key, project, held }) => ledger.hold(key, project, held),

    async evict({ key }) {
      ledger.track(key, {});
      await keeper.remove(key);
      await keeper.drain(key);
      return { removed: !ledger.kept.has(key), ...usage(key, await others.read()) };
    },

    claim({ names }) {
      const taken = new Set(claimed());
      const name = names.find((each) => !taken.has(each));
      if (name !== undefined) ledger.clients.get(client)?.claims.push(name);
      return name ?? null;
    },

    unclaim({ name }) {
      const own = ledger.clients.get(client);
      if (own) own.claims = own.claims.filter((each) => each !== name);
    },

    claimed: ({ prefix }) => claimed().filter((name) => name.startsWith(prefix)),

    async inspect({ id }) {
      const instance = await backend.inspect(id);
      return instance ? reach(instance) : null;
    },

    find: async ({ labels }) => Promise.all((await backend.list(labels)).map(reach)),

    async list() {
      const own = await backend.list(toLabels({ owner, kind: "service" }));
      const rows = own.map((instance) => ({ instance, key: instance.name, borrowed: false }));
      for (const [key, kept] of ledger.kept) {
        for (const id of kept.borrowed ?? []) {
          const instance = await backend.inspect(id);
          if (instance) rows.push({ instance, key, borrowed: true });
        }
      }
      const elsewhere = await others.read();
      return Promise.all(
        rows.map(async (row) => ({ ...row, ...(await reach(row.instance)), ...usage(row.key, elsewhere) })),
      );
    },
  };
}

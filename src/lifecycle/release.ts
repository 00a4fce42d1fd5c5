import { DevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import type { Usage } from "../reuse/protocol.js";
import type { Held } from "./context.js";

export interface Release {
  /** What the session holds now. Whatever one of these has taken over is left alone. */
  successors?: ReadonlyMap<string, Held>;
  /** Remove it at once, whatever `keep` says. */
  now?: boolean;
  /** Take back what a failed start has made. */
  undo?: boolean;
}

/** Lets go of members, each after those that depend on it. Goes on after a failure, and rejects with the first. */
export async function release(members: readonly Held[], how: Release): Promise<void> {
  const released = new Map<Held, Promise<void>>();
  for (const held of members.toReversed()) {
    const dependents = [...released].filter(([other]) => other.state.dependsOn.includes(held.state.name));
    const turn = Promise.allSettled(dependents.map(([, done]) => done));
    released.set(
      held,
      turn.then(() => releaseOne(held, how)),
    );
  }
  await Promise.allSettled(released.values());
  await Promise.all(released.values());
}

/** Stops a member's instance, so that the next pass starts it again. Refuses one that is not this session's alone. */
export async function stopInPlace(held: Held, root: string, { forGood = false } = {}): Promise<void> {
  const { site, key, state } = held;
  if (held.inProcess) return (await import("./in-process.js")).closeInProcess(held);
  if (!site || !key) {
    throw new DevServicesError("NOT_OURS", `${state.name} was not started by devservices, so it is not ours to stop`);
  }
  const seen = await site.keeper.call("acquire", { key });
  try {
    checkUnused(state.name, { ...seen, holds: seen.holds.filter((project) => project !== root) });
    if (forGood) await site.keeper.call("hold", { key, project: root, held: false });
    if (seen.instance) await (await site.backend()).stop(seen.instance.id);
  } finally {
    await site.keeper.call("unlock", { key });
  }
}

export function checkUnused(name: string, usage: Usage): void {
  const users = describeUsers(usage);
  if (users === undefined) return;
  throw new DevServicesError("IN_USE", `${name} is in use by ${users}`, {
    remedy: usage.holds.length > 0 ? 'Run "devservices down" there, and try again.' : "Stop that, and try again.",
  });
}

export function describeUsers({ users, holds, neededBy }: Usage): string | undefined {
  const all = [
    ...users.map(({ command, pid }) => `${command} (pid ${pid})`),
    ...holds.map((project) => `devservices up in ${project}`),
    ...neededBy,
  ];
  return all.length > 0 ? listOf(all) : undefined;
}

async function releaseOne(held: Held, { successors = new Map(), now, undo }: Release): Promise<void> {
  const { site, key, copies, found, startable } = held;
  const heirs = [...successors.values()];
  try {
    if (held.inProcess && !heirs.some((heir) => heir.startable === startable)) {
      await (await import("./in-process.js")).closeInProcess(held);
    }
    // The server may have gone, and its copies with it. If not, the next run sweeps them.
    if (copies && !heirs.some((heir) => heir.copies === copies)) await copies.source.close().catch(() => {});
    await found?.release?.();
  } finally {
    const inherited = heirs.some((heir) => heir.key === key && heir.site === site);
    if (key && !inherited) await site?.keeper.call("leave", { key, now, undo });
  }
}

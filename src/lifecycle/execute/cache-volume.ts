import { hashValue } from "../../reuse/hash.js";
import { FORMAT, readLabels, toLabels } from "../../reuse/labels.js";
import { current } from "../../reuse/volumes.js";
import type { Backend } from "../../runtimes/backend.js";
import { isSealed } from "../resolve/spec.js";
import type { Execution } from "./execution.js";

/** How many cache volumes an owner keeps. The oldest go first. */
const CACHES_KEPT = 6;

/** Makes the service's cache volume if it is missing, and drops the oldest ones. */
export async function provideCache(
  backend: Backend,
  { task, desired, observed }: Execution,
): Promise<string | undefined> {
  const { supports } = observed.runtime;
  // Other servers begin from the cache, so a sealed one must not be able to write to it.
  if (!desired.spec.cache || supports.lacks?.includes("caches") || isSealed(desired, supports)) return undefined;
  const { owner } = task.context.project.dirs;
  const name = `devservices-cache-${hashValue([owner, observed.image?.id, desired.spec.cache.key])}`;
  const caches = current(await backend.listVolumes(toLabels({ owner, kind: "cache" })), "cache");
  if (caches.some((cache) => cache.name === name)) return name;
  const { feature } = observed.identity.labels;
  const labels = { format: FORMAT, owner, feature, service: feature, created: new Date().toISOString() };
  await backend.createVolume(name, toLabels({ ...labels, kind: "cache" }));
  const surplus = caches.filter((cache) => readLabels(cache).format === FORMAT).slice(0, 1 - CACHES_KEPT);
  // The engine refuses to remove a volume in use, so that one is removed on a later start.
  await Promise.allSettled(surplus.map((cache) => backend.removeVolume(cache.name)));
  return name;
}

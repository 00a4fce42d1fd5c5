import type { Backend, Blueprint, ImageInfo } from "../backend/backend.js";
import { keeperId } from "../reuse/address.js";
import { hashValue } from "../reuse/hash.js";
import { FORMAT, type LabelValues, networkOf, pack, readLabels, toLabels } from "../reuse/labels.js";
import type { Made } from "../reuse/protocol.js";
import { current } from "../reuse/volumes.js";
import { toStrings } from "../services/checks.js";
import { merge, readFiles } from "./design.js";
import { hashesOf, localOf, type Situation, storageOf } from "./observe.js";

/** How many cache volumes an owner keeps. The oldest go first. */
const CACHES_KEPT = 6;

/** The labels of everything that belongs to the service. */
export function identityLabels({ job, site, identity }: Situation): LabelValues {
  return { ...identity.labels, keeper: keeperId({ places: job.pass.project.places, endpoint: site.endpoint }) };
}

export function relationsOf({ job, site }: Situation): Omit<Made, "newData"> {
  const needs = job.needs.filter((held) => held.site === site).flatMap((held) => held.key ?? held.found?.keys ?? []);
  return { needs, networked: site.endpoint !== undefined && (job.hasDependents || job.needs.length > 0) };
}

/** Settles every detail of the instance. `data` and `cache` name its volumes. */
export function drawBlueprint(
  situation: Situation,
  ports: Record<number, number>,
  { data, cache }: { data?: string; cache?: string },
): Blueprint {
  const { job, site, identity, design, request, seen } = situation;
  const { key, persist, keep } = identity;
  const image = seen.image as ImageInfo;
  const local = !site.endpoint;
  const { host } = seen.publishing;
  const context = { host, ports, internalHost: key, image, persist, launch: design.spec };
  const configured = local ? {} : (design.spec.configure?.(context) ?? {});
  // The user's own variables and files win even over what is settled last.
  const { containerEnv, files } = design.overrides ?? {};
  const spec = merge(merge(design.spec, configured), { containerEnv, files });
  const storage = storageOf(design, local, image);
  const { needs, networked } = relationsOf(situation);
  const network = networked ? networkOf(job.pass.project.places.owner) : undefined;
  const { user, hostname, workdir, privileged, capabilities, ulimits, shmSize, healthcheck } = spec;
  const passedOn = { user, hostname, workdir, privileged, capabilities, ulimits, shmSize, healthcheck };

  return {
    ...passedOn,
    name: key,
    image: request.image,
    platform: spec.platform,
    ports,
    env: toStrings(spec.containerEnv ?? {}),
    command: spec.command,
    entrypoint: spec.entrypoint,
    files: local ? [] : readFiles(job, spec.files),
    mounts: [...(spec.mounts ?? [])],
    volumes: [
      ...(data && storage ? [{ name: data, path: storage.path, role: "data" as const }] : []),
      ...(cache && spec.cache ? [{ name: cache, path: spec.cache.path, role: "cache" as const }] : []),
    ],
    tmpfs: [...(spec.tmpfs ?? []), ...(!data && storage?.memory ? [storage.path] : [])],
    network,
    local: local ? localOf(design) : undefined,
    labels: {
      ...spec.labels,
      ...toLabels({
        ...identityLabels(situation),
        kind: "service",
        keep: keep === Infinity ? "forever" : String(keep),
        hashes: pack(hashesOf(situation)),
        settings: pack(design.settings),
        port: design.ports[0]?.[1].toString(),
        needs: needs.join(",") || undefined,
        network: network?.name,
        data,
      }),
    },
  };
}

/** Makes the service's cache volume if it is missing, and drops the oldest ones. */
export async function provideCache(
  backend: Backend,
  { job, design, seen, identity }: Situation,
): Promise<string | undefined> {
  if (!design.spec.cache) return undefined;
  const { owner } = job.pass.project.places;
  const name = `devservices-cache-${hashValue([owner, seen.image?.id, design.spec.cache.key])}`;
  const caches = current(await backend.listVolumes(toLabels({ owner, kind: "cache" })), "cache");
  if (caches.some((cache) => cache.name === name)) return name;
  const { feature } = identity.labels;
  const labels = { format: FORMAT, owner, feature, service: feature, created: new Date().toISOString() };
  await backend.createVolume(name, toLabels({ ...labels, kind: "cache" }));
  const surplus = caches.filter((cache) => readLabels(cache).format === FORMAT).slice(0, 1 - CACHES_KEPT);
  // The engine refuses one that is in use, and it goes on a later occasion.
  await Promise.allSettled(surplus.map((cache) => backend.removeVolume(cache.name)));
  return name;
}

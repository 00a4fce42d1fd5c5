import { keeperId } from "../../reuse/address.js";
import { extraVolumeName } from "../../reuse/data-sets.js";
import { type LabelValues, networkOf, pack, toLabels } from "../../reuse/labels.js";
import type { Creation } from "../../reuse/protocol.js";
import type { CreateOptions, ImageInfo, Labels } from "../../runtimes/backend.js";
import { toStrings } from "../../services/checks.js";
import { readFiles } from "../resolve/files.js";
import { detectedLabel } from "../plan/detected.js";
import { isSealed, mergeSpec } from "../resolve/spec.js";
import type { Execution } from "./execution.js";

/** The labels of everything that belongs to the service. */
export function identityLabels({
  task,
  observed: { runtime, identity },
}: Pick<Execution, "task" | "observed">): LabelValues {
  const keeper = keeperId({ places: task.context.project.dirs, endpoint: runtime.endpoint });
  return { ...identity.labels, keeper, detected: task.detected && detectedLabel(task.detected) };
}

/** The instances on the same runtime that it depends on, and whether it needs the network. */
export function relationsOf({ task, observed: { runtime } }: Execution): Omit<Creation, "newData"> {
  const dependencies = task.needs.filter((handle) => handle.runtime === runtime);
  return {
    needs: dependencies.flatMap(({ key, external }) => key ?? external?.keys ?? []),
    networked: runtime.supports.networks && (task.hasDependents || task.needs.length > 0),
  };
}

function quarkusLabel({ desired: { declaration }, observed }: Execution): Labels {
  const { recognition, feature, serviceName } = declaration;
  if (!observed.identity.shared || !recognition?.usableByQuarkus) return {};
  return { [`quarkus-dev-service-${recognition.quarkus ?? feature}`]: serviceName };
}

/** Every detail of a new instance. `data` and `cache` name its volumes. */
export function createOptionsFor(
  execution: Execution,
  ports: Record<number, number>,
  { data, cache }: { data?: string; cache?: string },
): CreateOptions {
  const { task, desired, observed, plan } = execution;
  const { key, persist, keep } = observed.identity;
  const { images } = observed.runtime.supports;
  const { storage } = plan;
  const image = observed.image as ImageInfo;
  const context = { host: observed.publishing.host, ports, internalHost: key, image, persist, launch: desired.spec };
  const configured = images ? (desired.spec.configure?.(context) ?? {}) : {};
  // The user's own variables and files win over those of `configure` too.
  const { containerEnv, files } = desired.overrides ?? {};
  const spec = mergeSpec(mergeSpec(desired.spec, configured), { containerEnv, files });
  const { needs, networked } = relationsOf(execution);
  const network = networked ? networkOf(task.context.project.dirs.owner) : undefined;
  const { user, hostname, workdir, privileged, capabilities, ulimits, shmSize, healthcheck } = spec;
  const engineOptions = { user, hostname, workdir, privileged, capabilities, ulimits, shmSize, healthcheck };

  return {
    ...engineOptions,
    name: key,
    image: desired.image.image,
    platform: spec.platform,
    resources: spec.resources,
    noLogin: plan.noLogin,
    sealed: isSealed(desired, observed.runtime.supports),
    ports,
    env: toStrings(spec.containerEnv ?? {}),
    command: spec.command,
    entrypoint: spec.entrypoint,
    files: images ? readFiles(task, spec.files) : [],
    mounts: [...(spec.mounts ?? [])],
    volumes: [
      ...(data && storage ? [{ name: data, path: storage.path, role: "data" as const }] : []),
      ...(data
        ? (storage?.more ?? []).map((path) => ({ name: extraVolumeName(data, path), path, role: "data" as const }))
        : []),
      ...(cache && spec.cache ? [{ name: cache, path: spec.cache.path, role: "cache" as const }] : []),
    ],
    tmpfs: [...(spec.tmpfs ?? []), ...(!data && storage?.memory ? [storage.path] : [])],
    network,
    local: images ? undefined : spec.local,
    program: desired.image.program,
    labels: {
      ...spec.labels,
      ...quarkusLabel(execution),
      ...toLabels({
        ...identityLabels(execution),
        kind: "service",
        keep: keep === Infinity ? "forever" : String(keep),
        hashes: pack(plan.hashes),
        settings: pack(desired.settings),
        port: desired.ports[0]?.[1].toString(),
        needs: needs.join(",") || undefined,
        network: network?.name,
        data,
      }),
    },
  };
}

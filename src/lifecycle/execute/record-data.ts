import { noteQuestion } from "../../host/questions.js";
import { pack, readLabels } from "../../reuse/labels.js";
import type { Instance } from "../../runtimes/backend.js";
import { declaredKeys, recordUse } from "../history.js";
import { identify } from "../identity.js";
import type { DataUse } from "../model/data-history.js";
import type { ObservedExternal } from "../model/observed-service.js";
import type { ServiceTask } from "../model/task.js";
import { isSameUse, usesSince } from "../plan/history.js";
import { externalStorage } from "../plan/storage.js";
import type { Execution } from "./execution.js";

/** Records which data a ready instance uses, and warns if it used other data before. */
export async function recordInstanceData(
  { task, desired, observed, plan }: Execution,
  instance: Instance,
): Promise<void> {
  const { runtime, identity, branch } = observed;
  const volume = readLabels(instance).data;
  if (!volume) return;
  if (plan.newVolume) task.info(`${task.name} starts with new data${branch ? ` for the branch ${branch.name}` : ""}`);
  const { name, feature } = desired.declaration;
  const use = {
    name,
    feature,
    key: identity.key,
    runtime: runtime.id,
    volume,
    branch: branch?.name,
    image: instance.image,
  };
  await record(task, use, plan.newVolume, plan.storage?.version);
}

/** As `recordInstanceData`, for a container of a Compose file or a Quarkus app. */
export async function recordExternalData({ task, desired, observed }: Execution<ObservedExternal>): Promise<void> {
  const { project } = task.context;
  const { runtime, container, running } = observed;
  const { key, persist } = identify(desired.declaration, project);
  if (!running || !persist || desired.spec.data === false) return;
  const { id, image } = running.instance;
  const { volume, version, layout } = externalStorage(desired, running.instance);
  const title = container.reason.replace(/, .*/, "");
  const external = {
    title,
    container: id,
    leaseKey: container.keys?.[0],
    settings: pack(desired.settings),
    version,
    layout,
  };
  const { name, feature } = desired.declaration;
  await record(task, { name, feature, key, runtime: runtime.id, volume, image, external });
}

async function record(task: ServiceTask, use: Omit<DataUse, "at">, madeNow = false, version?: string): Promise<void> {
  const { project } = task.context;
  const history = recordUse(project, use);
  const declared = declaredKeys(project);
  const isNew = madeNow || (use.external !== undefined && !history.uses.some((each) => isSameUse(each, use)));
  if (!isNew && usesSince(history, use, declared).length === 0) return;
  // It is said only once.
  noteQuestion({ of: "unknown" });
  const { offerEarlierData } = await import("./offer-earlier-data.js");
  // The service is ready, and a hint is no reason to fail its start.
  await offerEarlierData(task, { use, isNew, history, declared }, version).catch(() => {});
}

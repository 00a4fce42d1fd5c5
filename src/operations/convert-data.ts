import { mkdirSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { DevServicesError, isDevServicesError, messageOf } from "../errors.js";
import { tempPath } from "../host/temp-files.js";
import { dataFolderMode } from "../lifecycle/data-locations.js";
import { loadFiles } from "../lifecycle/execute/prepare.js";
import { pullImage } from "../lifecycle/execute/pull.js";
import { readHistory } from "../lifecycle/history.js";
import type { ObservedInstance } from "../lifecycle/model/observed-service.js";
import { basePlan } from "../lifecycle/plan/base-plan.js";
import { imageOfVersion, isOtherVersion } from "../lifecycle/plan/remedies.js";
import { planSettings } from "../lifecycle/plan/settings.js";
import { planStorage } from "../lifecycle/plan/storage.js";
import { checkUnused } from "../lifecycle/release.js";
import { resolveForRuntime, resolveService } from "../lifecycle/resolve/resolve-service.js";
import { keeperId } from "../reuse/address.js";
import type { ConnectedRuntime } from "../reuse/connected-runtime.js";
import { copyData, removeData } from "../reuse/copy-data.js";
import { removeReadyInstance } from "../reuse/keeper/cleanup.js";
import { readLabels } from "../reuse/labels.js";
import type { Observation } from "../reuse/protocol.js";
import type { Volume } from "../runtimes/backend.js";
import type { Dumps } from "../services/declaration.js";
import type { Startable } from "../services/startable.js";
import {
  type ReplaceReason,
  type Replaced,
  type ReplaceOptions,
  type StoringService,
  swapData,
} from "./replace-data.js";
import { fillNewData, type ScratchServer, withScratchServer } from "./scratch-server.js";

/** A data set, seen under the lock of its key. */
export interface Source {
  runtime: ConnectedRuntime;
  volume: Volume;
  seen: Observation;
}

/** The number of rows in each table. */
export type RowCounts = Record<string, number>;

/**
 * Gives a service data whose files its server cannot open. A server of that data's own kind dumps a copy of it, and a
 * new one loads the dump. The service switches over only if every table has as many rows as before.
 */
export async function convertData(
  service: StoringService,
  source: Source,
  reason: ReplaceReason,
  options: ReplaceOptions,
): Promise<Replaced & { counts?: RowCounts }> {
  const { project, name, desired } = service;
  const old = await resolveOldServer(service, source);
  const { seen, runtime } = source;
  if (seen !== service) checkUnused(name, { ...seen, holds: [] });
  if (seen.instance) await removeReadyInstance(await runtime.backend(), seen.instance);
  if (seen === service && seen.holds.length > 0) options.onHoldReleased?.();

  const folder = tempPath(join(project.dirs.data, "projects"));
  mkdirSync(folder, { recursive: true, mode: dataFolderMode() });
  try {
    const file = join(folder, `${name}${desired.declaration.dumps?.extension}`);
    service.task.phase("copying");
    // The copy stays marked unfinished, so it is always cleaned up.
    const request = { from: source.volume, identity: old.labels, images: [old.desired.image.image] };
    const copy = await copyData(runtime, { ...request, labels: { kind: "kept" } });
    const counts = await withScratchServer(old, copy, (server) => dumpTo(file, server));
    await removeData(await runtime.backend(), copy);

    const fill = async (server: ScratchServer) => {
      await loadFiles(server.task, server.desired, [file]).catch((error: unknown) => {
        throw isDevServicesError(error) && error.code === "LOAD_FAILED" ? refusedByNew(name, error) : error;
      });
      server.task.phase("checking");
      checkCounts(name, counts, await dumpsOf(server).countRows?.(server.desired.startable));
    };
    const stopped = seen === service ? { ...service, instance: undefined } : service;
    const likeSource = { ...stopped, data: source.volume };
    return { counts, ...(await swapData(stopped, reason, options, (labels) => fillNewData(likeSource, labels, fill))) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The service as it was when it wrote the data: with that login, and an image of that version. */
async function resolveOldServer(service: StoringService, { runtime, volume, seen }: Source) {
  const { project, task, name } = service;
  const { key = "", version, image: made } = readLabels(volume);
  const identity = { ...service.identity, key, labels: { ...service.identity.labels, key } };
  const labels = { ...identity.labels, keeper: keeperId({ places: project.dirs, endpoint: runtime.endpoint }) };
  const observed: ObservedInstance = { ...seen, kind: "instance", runtime, identity, data: volume, pulled: true };
  const { adopt } = planSettings(service.desired, observed);
  // The service may have moved to an image with more extensions since the data was created.
  const last = readHistory(project).uses.findLast((use) => use.volume === volume.name)?.image;
  const images = [...(runtime.supports.images ? [last, made] : []), imageOfVersion(volume)];

  const problems: string[] = [];
  for (const image of new Set(images.filter((each) => each !== undefined))) {
    try {
      const resolved = await resolveService(task, { ...adopt, image });
      const desired = await resolveForRuntime(
        task,
        { ...resolved, spec: { ...resolved.spec, build: undefined, image } },
        runtime,
      );
      const plan = basePlan({ action: "start", reason: "" });
      const pulled = await pullImage({
        task,
        desired: { ...desired, image: { ...desired.image, pull: "missing" } },
        observed,
        plan,
      });
      const found = planStorage(desired, pulled)?.version;
      if (!isOtherVersion(volume, found)) return { ...pulled, task, labels, desired };
      problems.push(`${image} is now version ${found}`);
    } catch (error) {
      task.context.signal.throwIfAborted();
      problems.push(messageOf(error).split("\n")[0] as string);
    }
  }
  throw new DevServicesError(
    "NO_OLD_SERVER",
    `There is no ${name} of version ${version} to read the data. Nothing was changed`,
    {
      details: problems,
      remedy: `Name an image of that version in the config, run "devservices dump ${name}", and load the file on the new one.`,
    },
  );
}

async function dumpTo(file: string, server: ScratchServer): Promise<RowCounts | undefined> {
  const { task, desired } = server;
  const output = await open(file, "w", 0o600);
  try {
    task.phase("dumping");
    const write = (chunk: Uint8Array) => output.appendFile(chunk);
    await dumpsOf(server).dump(desired.startable, {
      write,
      all: true,
      forSuccessor: true,
      warn: (message) => task.warn(message),
      signal: task.context.signal,
    });
    return await dumpsOf(server).countRows?.(desired.startable);
  } finally {
    await output.close();
  }
}

function dumpsOf({ desired }: ScratchServer): Dumps<Startable> {
  return desired.declaration.dumps as Dumps<Startable>;
}

/** The dump is ours, and is gone by the time the user reads this, so its name and line would not help. */
function refusedByNew(name: string, cause: DevServicesError): DevServicesError {
  const [first = "", ...rest] = cause.details;
  return new DevServicesError("LOAD_FAILED", `The new server of ${name} refused the data. Nothing was changed`, {
    details: [first.replace(/^.*?: /, ""), ...rest],
    remedy: "Go back to the old server, change or drop what the new one refuses, and run this again.",
    cause,
  });
}

function checkCounts(name: string, before: RowCounts = {}, after: RowCounts = {}): void {
  const details = Object.entries(before)
    .filter(([table, rows]) => after[table] !== rows)
    .map(([table, rows]) => `${table} had ${rows} rows, and ${table in after ? `has ${after[table]}` : "is missing"}`);
  if (details.length === 0) return;
  throw new DevServicesError(
    "DATA_DIFFERS",
    `The new server of ${name} did not get all the data. Nothing was changed`,
    {
      details: details.slice(0, 20),
      remedy: `Stay on the old version, or move the data yourself with "devservices dump ${name}" and "devservices load".`,
    },
  );
}

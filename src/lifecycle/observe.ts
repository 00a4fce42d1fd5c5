import { randomBytes } from "node:crypto";
import type { ImageInfo, ImageRequest, Volume } from "../backend/backend.js";
import { DevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import { findProgram, programName } from "../local/program.js";
import { type Hashes, hashFields, hashValue } from "../reuse/hash.js";
import { readLabels, unpack } from "../reuse/labels.js";
import type { Observation } from "../reuse/protocol.js";
import { current, marked } from "../reuse/volumes.js";
import type { Settings } from "../services/declaration.js";
import type { Job } from "./context.js";
import { dataOf, design, type Design, designHashes, imageRequest } from "./design.js";
import type { Identity } from "./identity.js";
import { planService, type Step } from "./plan.js";
import type { Site } from "./site.js";
import { declare, declaredHashes, supply } from "./wanted.js";

/** All that is known of one service before anything is changed. */
export interface Situation {
  job: Job;
  site: Site;
  identity: Identity;
  design: Design;
  request: ImageRequest;
  seen: Observation;
  /** Its persisted data, if it has any yet. */
  data?: Volume;
  /** Settings that its data holds other values for. */
  overruled: string[];
}

/** What to run: an image or, with no engine, a program. */
export async function requestFor(job: Job, site: Site, wanted: Design): Promise<ImageRequest> {
  if (site.endpoint) return imageRequest(job, wanted);
  return { image: programName(localOf(wanted).program) };
}

export function localOf({ spec }: Design): NonNullable<Design["spec"]["local"]> {
  return spec.local as NonNullable<Design["spec"]["local"]>; // Only a service that has one is given the local site.
}

/** Completes an observation: settings that existing data or a wide address dictate replace the user's. */
export async function assess(base: Omit<Situation, "data" | "overruled">): Promise<Situation> {
  const { job, site, identity, seen } = base;
  const { places, env } = job.pass.project;
  if (!site.endpoint) seen.image = findProgram(localOf(base.design).program, places, env);
  const data = identity.persist ? current(seen.volumes, "data").at(-1) : undefined;
  const { settings, declaration, defaultSecrets = [] } = base.design;

  const stored = unpack(readLabels(data ?? { labels: {} }).settings);
  const differs = (name: string) => name in stored && hashValue(stored[name]) !== hashValue(settings[name]);
  const dictated = Object.fromEntries(declaration.dataSettings.filter(differs).map((name) => [name, stored[name]]));
  const generated = seen.publishing.exposed ? secretsFor(base, stored) : {};
  const overruled = Object.keys(dictated).filter((name) => !(seen.publishing.exposed && defaultSecrets.includes(name)));
  const overlay = { ...generated, ...dictated };
  const adapted = Object.keys(overlay).length > 0 ? await redesign(job, overlay) : base.design;
  return { ...base, design: adapted, data, overruled };
}

export async function redesign(job: Job, settings: Settings): Promise<Design> {
  return design(job, await supply(job, await declare(job, settings)));
}

export function hashesOf({ job, site, identity, design: wanted, seen, data }: Situation): Hashes {
  const local = !site.endpoint;
  const storage = storageOf(wanted, local, seen.image);
  return {
    ...declaredHashes(job, wanted, wanted.reads, identity.isolated),
    ...designHashes(job, wanted, site.endpoint),
    ...hashFields({
      instance: {
        [local ? "program" : wanted.spec.build ? "build" : "image id"]: seen.image?.id ?? null,
        persist: identity.persist && storage ? true : undefined,
        dependsOn: job.needs.length > 0 ? job.needs.map((held) => held.key ?? held.state.name).sort() : undefined,
      },
      derived: { data: storage && [storage.path, storage.memory === true && !data && !identity.persist] },
    }),
  };
}

export function storageOf(wanted: Design, local: boolean, image: ImageInfo | undefined): ReturnType<typeof dataOf> {
  if (!local) return image && dataOf(wanted.spec, image);
  return wanted.spec.data === false ? undefined : { path: "data", version: localOf(wanted).dataVersion };
}

export function stepFor(situation: Situation): Step {
  const { job, site, identity, design: wanted, seen, data, overruled } = situation;
  const { instance, users, holds, neededBy } = seen;
  // Only a dry run sees what is half-made, as it takes no lock.
  const unfinished = marked(seen.volumes).includes(identity.key) || instance?.state === "created";
  if (unfinished && seen.busy) return { action: "reuse", reason: "another process is starting it" };
  if (!instance || unfinished) return planService({}, undefined);

  const labels = readLabels(instance);
  const inMemory = !labels.data && storageOf(wanted, !site.endpoint, seen.image)?.memory;
  const hashes = hashesOf(situation);
  // A restore that was cut short may leave the container of the data before it.
  if (labels.data && identity.persist && labels.data !== data?.name) hashes["instance:data"] = "other";
  const step = planService(hashes, {
    hashes: unpack<string>(labels.hashes),
    running: instance.state !== "exited",
    restartable: !wanted.recipe.launch && !inMemory && job.pass.project.mode === "dev",
    usedByOthers: users.length + neededBy.length > 0 || holds.some((root) => root !== job.pass.project.root),
  });
  if (overruled.length === 0 || step.reason !== "unchanged") return step;
  return { ...step, reason: `its data keeps the ${listOf(overruled)} that it was made with` };
}

/** Refuses data that another version of the server wrote. */
export function checkData({ job, site, design: wanted, seen, data }: Situation): void {
  const made = data && readLabels(data).version;
  const version = storageOf(wanted, !site.endpoint, seen.image)?.version;
  if (!made || !version || made === version) return;
  throw new DevServicesError("DATA_VERSION", `${job.name} has data of version ${made}, and is now version ${version}`, {
    remedy:
      `The data was kept. Go back to version ${made} to use or dump it, ` +
      `or run "devservices reset ${job.name}" to start with none.`,
  });
}

/** Beyond loopback, a default password is no secret. A generated one lasts as long as the data or the instance. */
function secretsFor({ job, design: wanted, seen }: Omit<Situation, "data" | "overruled">, stored: Settings): Settings {
  const { defaultSecrets = [], ownSecret } = wanted;
  if (defaultSecrets.length === 0 && !ownSecret && !job.entry.expose) {
    throw new DevServicesError("EXPOSED", `${job.name} has no login, and ${seen.publishing.host} would publish it`, {
      remedy: `Use an ssh:// engine, which keeps ports on loopback, or set "expose: true" for ${job.name}.`,
    });
  }
  const earlier = { ...unpack(seen.instance && readLabels(seen.instance).settings), ...stored };
  // Some servers demand both cases and a digit, and some refuse signs or more than 24 characters.
  const generate = () =>
    `Ds1${randomBytes(32)
      .toString("base64")
      .replace(/[^A-Za-z0-9]/g, "")
      .slice(0, 21)}`;
  const isOwn = (name: string) => earlier[name] !== undefined && earlier[name] !== wanted.settings[name];
  return Object.fromEntries(defaultSecrets.map((name) => [name, isOwn(name) ? earlier[name] : generate()]));
}

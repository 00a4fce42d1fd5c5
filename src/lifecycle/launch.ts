import type { Backend, Blueprint } from "../backend/backend.js";
import { codeOf } from "../errors.js";
import { removeOldBuilds } from "../reuse/built-images.js";
import { removeInstance } from "../reuse/keeper/cleanup.js";
import { networkOf, pack, readLabels } from "../reuse/labels.js";
import { beginVolume, mark, unmark } from "../reuse/volumes.js";
import { bindWhenReady } from "./bind.js";
import { drawBlueprint, identityLabels, provideCache, relationsOf } from "./blueprint.js";
import type { Outcome } from "./join.js";
import { checkData, localOf, type Situation, storageOf } from "./observe.js";
import { makeOffer, whereaboutsOf } from "./offer.js";
import { choosePorts, portTaken } from "./ports.js";
import { migrateIfDue, runHooks, runInit } from "./prepare.js";
import { deathOf } from "./readiness.js";

const PORT_ATTEMPTS = 5;

/** Pulls, builds or fetches what the service runs. This does not count against its timeout. */
export async function provideImage({ job, site, design, request, seen }: Situation): Promise<void> {
  const { project, signal } = job.pass;
  const phase = request.build ? "building" : "pulling";
  job.phase(phase);
  const work = { signal, onProgress: job.phase.bind(job, phase) };
  if (site.endpoint) seen.image = await (await site.backend()).provideImage(request, work);
  else {
    const { provideProgram } = await import("../local/fetch.js");
    seen.image = await provideProgram(localOf(design).program, project.places, project.env, work);
  }
  // Tidying is no reason to fail a start. The next build, or `prune`, tries again.
  if (request.build) await removeOldBuilds(await site.backend(), request).catch(() => {});
}

/** Makes a new instance, in place of any old one. All that can be checked is checked before the old one goes. */
export async function launch(situation: Situation): Promise<Outcome> {
  const { job, site, identity, design, seen } = situation;
  job.phase("starting");
  checkData(situation);
  const [backend, ports] = await Promise.all([site.backend(), choosePorts(situation, [])]);
  const labels = identityLabels(situation);
  const storage = identity.persist ? storageOf(design, !site.endpoint, seen.image) : undefined;

  job.pass.sites.remember(site, undefined);
  const dataLabels = {
    version: storage?.version,
    init: design.init.digest,
    settings: pack(design.settings),
    image: situation.request.image,
  };
  const [cache, fresh] = await settleAll([
    provideCache(backend, situation),
    storage && !situation.data ? beginVolume(backend, labels, { kind: "data", ...dataLabels }) : undefined,
  ]);
  const data = storage && (fresh ?? situation.data)?.name;
  const draw = (chosen: Record<number, number>) => drawBlueprint(situation, chosen, { data, cache });
  const blueprint = draw(ports);

  job.pass.signal.throwIfAborted();
  await mark(backend, identity.key, labels);
  if (seen.instance) await removeInstance(backend, seen.instance);
  const id = await createOnFreePorts(backend, situation, blueprint, draw);
  const outcome = await finishStart(situation, id, { data, isNew: !data || fresh !== undefined });
  // In this order: data that is finished is never cleared away, while an instance can always be made again.
  if (fresh) await unmark(backend, fresh.name);
  await unmark(backend, identity.key);
  return { ...outcome, made: { ...relationsOf(situation), newData: fresh?.name } };
}

/** Starts a stopped instance again. Gives `undefined` if that fails, as when its port was taken, and a new one is needed. */
export async function relaunch(situation: Situation, id: string): Promise<Outcome | undefined> {
  const { job, site, identity, seen } = situation;
  job.phase("starting");
  const backend = await site.backend();
  await mark(backend, identity.key, identityLabels(situation));
  const { data, network } = readLabels(seen.instance ?? { labels: {} });
  try {
    if (network) await backend.joinNetwork(id, networkOf(job.pass.project.places.owner));
    await backend.start(id);
  } catch (error) {
    if (codeOf(error) === "ENGINE_UNREACHABLE") throw error;
    await unmark(backend, identity.key);
    return undefined;
  }
  const outcome = await finishStart(situation, id, { data, isNew: false });
  await unmark(backend, identity.key);
  return outcome;
}

async function createOnFreePorts(
  backend: Backend,
  situation: Situation,
  first: Blueprint,
  draw: (ports: Record<number, number>) => Blueprint,
): Promise<string> {
  const { job, site, design, seen } = situation;
  const refused: number[] = [];
  for (let blueprint = first, attempt = 1; ; attempt++) {
    try {
      if (!design.recipe.launch) {
        const id = await backend.create(blueprint);
        await backend.start(id);
        return id;
      }
      await design.recipe.launch(blueprint, { backend: site.backend, endpoint: site.endpoint, ...seen.publishing });
      return (await backend.inspect(blueprint.name))?.id ?? blueprint.name;
    } catch (error) {
      if (codeOf(error) !== "PORT_TAKEN") throw error;
      const fixed = Object.values(design.fixedPorts);
      const chosen = Object.values(blueprint.ports);
      if (attempt === PORT_ATTEMPTS || chosen.every((port) => fixed.includes(port))) {
        throw portTaken(job.name, (fixed.length > 0 ? fixed : chosen).join(" or "), undefined, error);
      }
      const failed = await backend.inspect(blueprint.name);
      if (failed) await backend.remove(failed.id);
      refused.push(...chosen);
      blueprint = draw(await choosePorts(situation, refused));
    }
  }
}

async function finishStart(situation: Situation, id: string, { data, isNew }: { data?: string; isNew: boolean }) {
  const { job, site, identity, design, seen } = situation;
  const binding = await bindWhenReady(job, site, design, { id, starting: true });
  const offerNow = () => makeOffer(design.declaration, design.startable, whereaboutsOf(binding));
  try {
    if (isNew && !identity.isolated) await runInit(job, design);
    const migrates = design.declaration.migrate && !identity.isolated;
    const early = migrates ? await offerNow() : undefined;
    const migrated = early && (await migrateIfDue(job, design, early, data ?? id, seen.note));
    await runHooks(job, design);
    const offer = early && design.declaration.hooks.length === 0 ? early : await offerNow();
    const { env, values } = offer;
    const note = { ...migrated, instance: id, ports: binding.instance.ports, env, values: values as typeof env };
    return { design, binding, offer, note };
  } catch (error) {
    // A script that fails because the server has died should not hide that.
    if (job.pass.signal.aborted) throw error;
    throw (await deathOf({ name: job.name, site, id, starting: true }).catch(() => undefined)) ?? error;
  }
}

/** As `Promise.all`, but nothing is still under way when it rejects, so that what was made can be cleared away. */
async function settleAll<const T extends readonly unknown[]>(work: T) {
  await Promise.allSettled(work);
  return Promise.all(work);
}

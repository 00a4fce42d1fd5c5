import { codeOf } from "../errors.js";
import { until } from "../host/abort.js";
import { listOf } from "../host/words.js";
import { readLabels } from "../reuse/labels.js";
import type { Observation } from "../reuse/protocol.js";
import type { Held, Job } from "./context.js";
import type { Design } from "./design.js";
import { identify, type Identity } from "./identity.js";
import { acceptMismatch, join, type Outcome, preview } from "./join.js";
import { assess, checkData, requestFor, type Situation, stepFor } from "./observe.js";
import { toHeld, whereaboutsOf } from "./offer.js";
import type { Step } from "./plan.js";
import type { Site } from "./site.js";

/** Failures that a second look resolves: the instance died as we joined it, or a dead starter's one appeared late. */
const ATTEMPTS = 3;

/** Observes, plans and executes for one container or server process, under its lock. */
export async function bringManaged(job: Job, design: Design): Promise<Held> {
  const { project, runId, sites, dryRun } = job.pass;
  design.spec.check?.();
  let slot = job.previous?.slot ?? 0;
  const identityOf = () => identify(design.declaration, project, { runId, slot });
  const { site, remark } = await sites.choose(job.name, design.spec, identityOf());
  if (remark && !job.previous) job.warn(`${job.name} ${remark}.`);
  const request = await requestFor(job, site, design);
  if (!dryRun && site.endpoint && (job.hasDependents || job.needs.length > 0)) await job.pass.useNetwork();

  for (let attempt = 1; ;) {
    const identity = identityOf();
    const { key } = identity;
    const query = { key, image: site.endpoint && request.image };
    const seen = dryRun ? await site.keeper.call("observe", query) : await acquire(job, site, query);
    let step: Step | undefined;
    try {
      const situation = await assess({ job, site, identity, design, request, seen });
      if (!dryRun && needsImage(situation)) await (await import("./launch.js")).provideImage(situation);
      step = stepFor(situation);
      if (project.mode === "test" && step.differs) {
        if (!dryRun) await site.keeper.call("unlock", { key });
        slot++;
        continue;
      }
      const outcome = await (dryRun ? foresee(situation, step) : execute(situation, step));
      const held = heldFrom(situation, step, outcome, slot);
      if (!dryRun) await commit(situation, outcome);
      return held;
    } catch (error) {
      if (dryRun) throw error;
      // If this fails too, the keeper clears up once it can. The first error is the one to tell.
      await site.keeper.call("unlock", { key, abandon: true }).catch(() => {});
      const transient = codeOf(error) === (step?.action === "reuse" ? "SERVICE_EXITED" : "NAME_TAKEN");
      if (!transient || attempt++ === ATTEMPTS) throw error;
    }
  }
}

export function leaseOf({ keep }: Pick<Identity, "keep">): { keep: number | null } {
  return { keep: keep === Infinity ? null : keep };
}

async function acquire(job: Job, site: Site, query: { key: string; image?: string }): Promise<Observation> {
  const slow = setTimeout(() => job.phase("waiting"), 1000);
  const acquired = site.keeper.call("acquire", query);
  try {
    return await until(job.pass.signal, acquired);
  } catch (error) {
    acquired.then(() => site.keeper.call("unlock", { key: query.key })).catch(() => {});
    throw error;
  } finally {
    clearTimeout(slow);
  }
}

function needsImage(situation: Situation): boolean {
  const { job, seen, request } = situation;
  const checksPlatform = request.platform !== undefined && stepFor(situation).action !== "reuse";
  if (seen.image && !checksPlatform && (request.pull !== "always" || job.previous)) return false;
  return !(seen.address && seen.users.length > 0 && job.pass.project.mode === "dev");
}

async function execute(asked: Situation, step: Step): Promise<Outcome> {
  warnOfData(asked);
  const situation = step.differs ? await acceptMismatch(asked, step.differs) : asked;
  if (step.action === "reuse") return join(situation, step);
  const { launch, relaunch } = await import("./launch.js");
  const restarted = step.restart && asked.seen.instance && (await relaunch(situation, asked.seen.instance.id));
  return restarted || launch(asked);
}

function foresee(situation: Situation, step: Step): Promise<Outcome> {
  const { asItRuns } = situation.job.pass;
  if (!asItRuns && step.action !== "reuse") checkData(situation);
  if (!asItRuns) warnOfData(situation);
  return preview(situation, step, asItRuns);
}

async function commit({ job, site, identity }: Situation, { binding, note, made }: Outcome): Promise<void> {
  const { id } = binding.instance;
  const labels = readLabels(binding.instance);
  job.pass.sites.remember(site, labels.data && identity.key);
  if (site.endpoint && job.hasDependents && !labels.network) await site.keeper.call("joinNetwork", { id });
  await site.keeper.call("unlock", { key: identity.key, lease: leaseOf(identity), note, made });
}

function heldFrom({ job, site, identity, request, seen }: Situation, step: Step, outcome: Outcome, slot: number): Held {
  const { design, binding, offer } = outcome;
  const { id, image } = binding.instance;
  return toHeld(job, step, offer, {
    declaration: design.declaration,
    startable: design.startable,
    site,
    slot,
    key: identity.key,
    image: id ? image : request.image,
    containerId: site.endpoint ? id || seen.instance?.id : null,
    running: id !== "",
    managed: { design, binding },
    copyable: identity.isolated ? { wanted: design, where: whereaboutsOf(binding), server: id } : undefined,
  });
}

function warnOfData({ job, data, design, overruled }: Situation): void {
  if (!data) return;
  const reset = `"devservices reset ${job.name}" deletes the data and starts afresh`;
  if (overruled.length > 0) {
    job.warn(
      `${job.name} keeps the ${listOf(overruled)} that its data was made with, and the app gets that. ${reset}.`,
    );
  }
  if (design.init.digest !== undefined && readLabels(data).init !== design.init.digest) {
    job.warn(`The init of ${job.name} has changed, but it runs only on empty data, and the data was kept. ${reset}.`);
  }
}

import { isManaged } from "../startables/container.js";
import type { Held, Job } from "./context.js";
import { design } from "./design.js";
import { identify } from "./identity.js";
import { bringManaged } from "./managed.js";
import { guarded } from "./prepare.js";
import type { Found } from "./state.js";
import { declare, type Declared, supply } from "./wanted.js";

/** Makes one service ready, in whichever way suits it. Its dependencies are ready already. */
export async function bringService(job: Job): Promise<Held> {
  const { entry, pass } = job;
  if (entry.declaration.kind === "discovered") {
    const { declaration } = entry;
    const { bringDiscovered } = await import("./foreign.js");
    const found = pass.finder?.entries.includes(entry) ? await pass.finder.find(entry, undefined) : undefined;
    return releasing(found, bringDiscovered(job, declaration, found));
  }
  const declared = await declare(job);
  let held = await bringOwned(job, declared);
  if (pass.dryRun) return held;
  job.undo = held;
  if (held.copyable) job.undo = held = await (await import("./test-data.js")).withOwnCopy(job, held, held.copyable);
  const { applyLive } = held.managed?.design ?? declared;
  if (applyLive) {
    await guarded(job, "LIVE_FAILED", `The live settings of ${job.name} failed`, () => applyLive(held.startable));
  }
  return held;
}

async function bringOwned(job: Job, declared: Declared): Promise<Held> {
  const { entry, pass } = job;
  const kept = job.previous?.inProcess && (await (await import("./in-process.js")).reuseInProcess(job, declared));
  if (kept) return kept;
  const wanted = await guarded(job, "START_FAILED", `${job.name} did not start`, () => supply(job, declared));
  if (!isManaged(wanted.startable)) return (await import("./in-process.js")).startInProcess(job, wanted);

  const designed = await design(job, wanted);
  const { shared, key } = identify(declared.declaration, pass.project, { runId: pass.runId, slot: 0 });
  const found =
    (await pass.finder?.find(entry, designed.ports[0]?.[1])) ??
    (shared ? await (await import("./foreign.js")).findQuarkus(job, designed, key) : undefined);
  if (found) return releasing(found, (await import("./foreign.js")).adoptForeign(job, designed, found));

  return bringManaged(job, designed);
}

async function releasing(found: Found | undefined, work: Promise<Held>): Promise<Held> {
  try {
    return await work;
  } catch (error) {
    await found?.release?.().catch(() => {});
    throw error;
  }
}

import { listOf } from "../host/words.js";
import { changedFields } from "../reuse/hash.js";
import type { Startable } from "../services/startable.js";
import type { Held, Job } from "./context.js";
import { addressValues, makeOffer, parseWhereabouts, toHeld, type Whereabouts } from "./offer.js";
import { guarded, runHooks, runInit, runMigrate } from "./prepare.js";
import type { Change } from "./state.js";
import { type Declared, declaredHashes, type Wanted } from "./wanted.js";

/* A Startable that lives in this process. Nobody else can join it, and it is closed with its session. */

/** Keeps the one that runs if nothing has changed, without calling the supplier again. */
export async function reuseInProcess(job: Job, declared: Declared): Promise<Held | undefined> {
  const { startable, inProcess } = job.previous ?? {};
  if (!startable || !inProcess || changesOf(job, declared).length > 0) return undefined;
  const wanted = { ...declared, startable, reads: inProcess.reads };
  if (declared.migrateDigest !== inProcess.migrateDigest && !isIsolated(job, declared))
    await runMigrate(job, wanted, await offerOf(wanted));
  return hold(job, wanted, { action: "reuse", reason: "unchanged" });
}

export async function startInProcess(job: Job, wanted: Wanted): Promise<Held> {
  const { declaration, startable } = wanted;
  const changed = changesOf(job, wanted);
  const change: Omit<Change, "name"> = job.previous?.inProcess
    ? { action: "replace", reason: `${listOf(changed)} changed` }
    : { action: "start", reason: "runs inside the process that asks for it" };
  if (job.pass.dryRun) {
    const offer = { env: {}, links: {}, values: addressValues(parseWhereabouts(""), () => "") };
    return toHeld(job, change, offer, { declaration, running: false });
  }

  await closeInProcess(job.previous); // It may hold the port that its successor wants.
  job.phase("starting");
  const started = Promise.resolve().then(() => startable.start());
  try {
    await guarded(job, "START_FAILED", `${job.name} did not start`, () => started);
    if (!isIsolated(job, wanted)) {
      await runInit(job, wanted);
      if (declaration.migrate) await runMigrate(job, wanted, await offerOf(wanted));
    }
    await runHooks(job, wanted);
    return await hold(job, wanted, change);
  } catch (error) {
    const closed = started.catch(() => {}).then(() => closeQuietly(startable));
    // After an abort, a start that hangs must not hold up the caller.
    if (!job.pass.signal.aborted || job.timeline().at(-1)?.phase !== "starting") await closed;
    throw error;
  }
}

export async function closeInProcess(held: Held | undefined): Promise<void> {
  if (!held?.inProcess) return;
  held.inProcess = undefined;
  await held.copies?.source.close().catch(() => {}); // While the server can still remove them.
  await held.startable?.close();
}

function changesOf(job: Job, declared: Declared): string[] {
  const { inProcess, declaration } = job.previous ?? {};
  if (!inProcess) return [];
  const changed = changedFields(
    declaredHashes(job, declared, inProcess.reads, isIsolated(job, declared)),
    inProcess.hashes,
  );
  return declaration?.feature === declared.declaration.feature ? changed : ["feature", ...changed];
}

async function hold(job: Job, wanted: Wanted, change: Omit<Change, "name">): Promise<Held> {
  const { declaration, startable, reads, migrateDigest } = wanted;
  const offer = await offerOf(wanted);
  const inProcess = { reads, migrateDigest, hashes: declaredHashes(job, wanted, reads, isIsolated(job, wanted)) };
  const copyable = isIsolated(job, wanted) ? { wanted, where: whereIs(startable), server: startable } : undefined;
  return toHeld(job, change, offer, {
    declaration,
    startable,
    inProcess,
    copyable,
    containerId: startable.getContainerId(),
  });
}

function offerOf({ declaration, startable }: Wanted): ReturnType<typeof makeOffer> {
  return makeOffer(declaration, startable, whereIs(startable));
}

function whereIs(startable: Startable): Whereabouts {
  return parseWhereabouts(startable.getConnectionInfo() ?? "");
}

function isIsolated(job: Job, { declaration }: Declared): boolean {
  return job.pass.project.mode === "test" && declaration.isolation !== undefined;
}

async function closeQuietly(startable: Startable): Promise<void> {
  try {
    await startable.close();
  } catch {
    // Why it did not start matters more than why it would not close.
  }
}

import { until } from "../host/abort.js";
import type { Note } from "../reuse/protocol.js";
import type { Job } from "./context.js";
import { exportsOf, failureOf, type Offer } from "./offer.js";
import type { Wanted } from "./wanted.js";

/* The steps between "the server answers" and "the service is ready". */

export async function runInit(job: Job, { declaration, startable, init }: Wanted, copy?: string): Promise<void> {
  if (init.files.length === 0) return;
  const { project, signal } = job.pass;
  job.phase("init");
  const run = async () => declaration.init?.run(startable, { files: init.files, copy, root: project.base, signal });
  await guarded(job, "INIT_FAILED", `The init of ${job.name} failed`, run);
}

export async function runMigrate(job: Job, { declaration }: Wanted, offer: Offer): Promise<void> {
  if (!declaration.migrate) return;
  job.phase("migrate");
  const { runMigration } = await import("./migrate.js");
  // Its own variables are given too, so that `export` cannot leave the command with the user's real database.
  await runMigration(job, declaration.migrate.run, { ...offer.env, ...exportsOf(job, offer) });
}

/** Migrates unless this data has had this project's migrations as they are now. Gives what to note if it did. */
export async function migrateIfDue(job: Job, wanted: Wanted, offer: Offer, data: string, note: Note): Promise<Note> {
  const { root } = job.pass.project;
  const digests = note.migrated?.data === data ? note.migrated.digests : {};
  if (wanted.migrateDigest === undefined || digests[root] === wanted.migrateDigest) return {};
  await runMigrate(job, wanted, offer);
  return { migrated: { data, digests: { ...digests, [root]: wanted.migrateDigest } } };
}

export async function runHooks(job: Job, { declaration, startable }: Wanted): Promise<void> {
  for (const hook of declaration.hooks) {
    job.phase("hook");
    await guarded(job, "HOOK_FAILED", `The post-start hook of ${job.name} failed`, async () => hook(startable));
  }
}

/** Runs code that is not ours. Its failure names the service, and an abort does not wait for it. */
export async function guarded<T>(job: Job, code: string, what: string, run: () => Promise<T>): Promise<T> {
  const { signal } = job.pass;
  try {
    signal.throwIfAborted();
    return await until(signal, run());
  } catch (error) {
    throw signal.aborted ? signal.reason : failureOf(code, what, error);
  }
}

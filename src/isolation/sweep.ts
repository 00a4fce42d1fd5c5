import type { Store } from "./store.js";

/** Removes those of these copies that no running process has claimed. */
export async function sweepCopies(store: Store, copies: readonly string[]): Promise<void> {
  const claimed = new Set(await store.claimed());
  for (const name of copies) {
    // Claiming it first keeps us off a fixed name that someone has taken since.
    if (!claimed.has(name) && (await store.claim([name])) !== undefined) await store.discard(name).catch(() => {});
  }
}

/** Removes those of these templates that no running process uses. */
export async function sweepTemplates(store: Store, templates: readonly string[]): Promise<void> {
  for (const name of templates) {
    const isUnused = async () => (await store.claimed(`${name}/`)).length === 0;
    // Asking first spares us a wait for the lock of a run that is building it.
    if (await isUnused()) await store.locked(name, async () => (await isUnused()) && store.remove(name));
  }
}

import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import type { Copies, Copy, CopyContext } from "../lifecycle/model/copies.js";
import { fixedNames, freshNames } from "./names.js";
import { openStore, type CopyStore } from "./store.js";
import { sweepCopies, sweepTemplates } from "./sweep.js";
import { Template } from "./template.js";

/** Delays the sweep, so that it does not slow the app's start. */
const SWEEP_DELAY = 300;
const MAX_RECYCLED = 8;

/** Manages one session's copies of a service that has an `Isolation`. Nothing happens until the first `take`. */
export function createCopies(handle: ServiceHandle, context: CopyContext): Copies {
  return new CopyManager(openStore(handle, context));
}

class CopyManager implements Copies {
  readonly #store: CopyStore;
  readonly #names;
  readonly #template: Template | undefined;
  readonly #recycles: boolean;
  readonly #closing = new AbortController();
  /** Copies that are prepared in advance, or are being prepared. */
  readonly #spares: Promise<Copy>[] = [];
  readonly #open = new Set<Copy>();
  readonly #pending = new Set<Promise<unknown>>();
  #filling = false;
  #sweepTimer: NodeJS.Timeout | undefined;
  #closed: Promise<void> | undefined;

  constructor(store: CopyStore) {
    this.#store = store;
    this.#names = store.names ? fixedNames(store, store.names, this.#closing.signal) : freshNames(store);
    this.#template = store.seal && new Template(store, store.seal, this.#names);
    this.#recycles = Boolean(store.seal && store.recycle);
  }

  async take({ ahead }: { ahead: boolean }): Promise<Copy> {
    this.#closing.signal.throwIfAborted();
    const copy = await (this.#spares.shift() ?? this.#track(this.#make()));
    this.#closing.signal.throwIfAborted();
    this.#sweepTimer ??= setTimeout(() => void this.#track(this.#sweep({ atEnd: false })), SWEEP_DELAY).unref();
    if (ahead) void this.#fill();
    return copy;
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#closing.abort(this.#store.closedError());
    clearTimeout(this.#sweepTimer);
    await Promise.allSettled(this.#pending);
    // The server may be gone already. Leftover copies are no longer reserved, so a later run sweeps them.
    await Promise.allSettled([
      this.#sweepTimer && this.#sweep({ atEnd: true }),
      ...[...this.#open].map((copy) => copy.close()),
    ]);
    await Promise.allSettled([this.#template?.release(), this.#store.close()]);
  }

  /** `used` names a used copy to recycle. */
  async #make(used?: string): Promise<Copy> {
    const store = this.#store;
    const name = await this.#names.reserve();
    let closed: Promise<void> | undefined;
    const copy: Copy = {
      name,
      close: () => (closed ??= this.#release(name).finally(() => this.#open.delete(copy))),
    };
    try {
      if (this.#template && used) await this.#template.recycle(used, name);
      else if (this.#template) await this.#template.clone(name);
      else {
        // A fixed name may still hold the data of a run that crashed.
        if (store.names && !store.isPool) await store.remove(name);
        await store.create(name);
        await store.prepare(name);
      }
    } catch (error) {
      await store.discard(name).catch(() => {});
      throw error;
    }
    this.#open.add(copy);
    return copy;
  }

  async #release(name: string): Promise<void> {
    const isNeeded = this.#spares.length < MAX_RECYCLED && !this.#closing.signal.aborted;
    const isRecycled = this.#recycles && isNeeded && (await this.#addSpare(name));
    await (isRecycled ? this.#store.unreserve(name) : this.#store.discard(name));
  }

  /** Returns whether it was made. */
  async #addSpare(used?: string): Promise<boolean> {
    const spare = this.#track(this.#make(used));
    this.#spares.push(spare);
    try {
      await spare;
      return true;
    } catch {
      // If nobody awaits this spare, the next `take` hits the same error and reports it.
      if (this.#spares.includes(spare)) void this.#spares.splice(this.#spares.indexOf(spare), 1);
      return false;
    }
  }

  /** One at a time, so that the test that is running keeps most of the server. */
  async #fill(): Promise<void> {
    if (this.#filling) return;
    this.#filling = true;
    // Where copies are recycled, most spares come from those.
    const target = this.#recycles ? 1 : this.#names.spares;
    while (this.#spares.length < target && !this.#closing.signal.aborted) {
      if (!(await this.#addSpare())) break;
    }
    this.#filling = false;
  }

  /**
   * Other templates are swept only at the end, unless ours superseded them: a later profile or run may still need them.
   */
  async #sweep({ atEnd }: { atEnd: boolean }): Promise<void> {
    const existing = await this.#store.list();
    await sweepCopies(this.#store, existing.filter(this.#names.isOurs));
    if (!this.#template) return;
    await sweepTemplates(this.#store, atEnd ? this.#template.others(existing) : this.#template.superseded);
    await this.#template.leaveSpare(existing);
  }

  #track<T>(work: Promise<T>): Promise<T> {
    const forget = () => this.#pending.delete(work);
    this.#pending.add(work);
    work.then(forget, forget);
    return work;
  }
}

import { randomBytes } from "node:crypto";
import { digest } from "../host/digest.js";
import type { CopyNames } from "./names.js";
import type { CopyStore } from "./store.js";

/** The prepared data that copies are cloned from. It is built atomically, and only once across processes. */
export class Template {
  /** If this session had to build it, the templates that were there before. */
  superseded: string[] = [];
  readonly #store: CopyStore;
  readonly #seal: NonNullable<CopyStore["seal"]>;
  readonly #names: CopyNames;
  readonly #name: string;
  /** A clone that one run leaves for the next. It is named as a template, so that every version sweeps it as one. */
  readonly #spare: string;
  /** Each user reserves a name under the template's name, which protects the template from being swept. */
  readonly #use: string;
  #reserved: Promise<unknown> | undefined;
  #ready: Promise<void> | undefined;
  /** An earlier run left the template, so a later one is likely to find it too. */
  #wasKept = false;
  #hasSpare = false;

  constructor(store: CopyStore, seal: NonNullable<CopyStore["seal"]>, names: CopyNames) {
    this.#store = store;
    this.#seal = seal;
    this.#names = names;
    this.#name = `devservices_template_${digest(store.digest)}`;
    this.#spare = `devservices_template_${digest(`${store.digest} spare`)}`;
    this.#use = `${this.#name}/${randomBytes(6).toString("hex")}`;
  }

  async clone(name: string): Promise<void> {
    const ready = this.#ensure();
    await ready;
    if (await this.#takeSpare(name)) return;
    try {
      await this.#store.create(name, this.#name);
    } catch {
      // The template may have been swept just before our reservation, or lost in a server restart.
      if (this.#ready === ready) this.#ready = undefined;
      await this.#ensure();
      await this.#store.remove(name);
      await this.#store.create(name, this.#name);
    }
  }

  /** Turns a used copy into a clean clone. Afterwards `used` is gone. */
  async recycle(used: string, name: string): Promise<void> {
    try {
      await this.#store.recycle!(used, name, this.#name);
    } catch {
      // The test may have done anything to it.
      await this.#store.remove(used);
      await this.#store.remove(name);
      await this.clone(name);
    }
  }

  /** So that the next run need not wait for its first clone. */
  async leaveSpare(existing: readonly string[]): Promise<void> {
    const store = this.#store;
    if (!store.spare || !this.#wasKept || existing.includes(this.#spare)) return;
    const copy = await this.#names.reserve();
    try {
      await store.create(copy, this.#name);
      await store.spare.keep(copy, this.#spare);
    } catch {
      // Another run may have left one meanwhile.
      return store.discard(copy);
    }
    await store.unreserve(copy);
  }

  /** Returns the names that are templates for other data. */
  others(existing: readonly string[]): string[] {
    const own = [this.#name, this.#spare];
    return existing.filter((name) => !own.includes(name) && /^devservices_template_[0-9a-f]{16}$/.test(name));
  }

  async release(): Promise<void> {
    if (this.#reserved) await this.#store.unreserve(this.#use);
  }

  async #takeSpare(name: string): Promise<boolean> {
    if (!this.#hasSpare || !this.#store.spare) return false;
    this.#hasSpare = false;
    try {
      await this.#store.spare.take(this.#spare, name);
      return true;
    } catch {
      return false; // Another run was quicker.
    }
  }

  #ensure(): Promise<void> {
    return (this.#ready ??= this.#provide().catch((error: unknown) => {
      this.#ready = undefined;
      throw error;
    }));
  }

  async #provide(): Promise<void> {
    if (!this.#reserved) {
      this.#reserved = this.#store.reserve([this.#use]);
      const [existing] = await Promise.all([this.#store.list(), this.#reserved]);
      this.#wasKept = existing.includes(this.#name);
      this.#hasSpare = this.#wasKept && existing.includes(this.#spare);
      if (this.#wasKept) return;
    }
    await this.#store.locked(this.#name, async () => {
      if ((await this.#store.list()).includes(this.#name)) return;
      // A seed may give other rows each time, and all copies of a run must be alike.
      if (this.#store.spare) await this.#store.remove(this.#spare);
      // One build at a time on a server: builds share the draft database, and each must see the roles that the last one
      // made.
      await this.#store.locked("build", async () => {
        const others = this.others(await this.#store.list());
        await this.#store.checkSharedState(others.length === 0);
        await (this.#store.draft === undefined ? this.#build() : this.#buildIn(this.#store.draft));
        this.superseded = others;
      });
    });
  }

  /** The draft database is left in place, empty, for clients that log in to it. */
  async #buildIn(draft: string): Promise<void> {
    const empty = () => this.#store.remove(draft).then(() => this.#store.create(draft));
    await empty();
    try {
      await this.#store.prepare(draft);
      await this.#seal(draft, this.#name);
    } finally {
      await empty().catch(() => {});
    }
  }

  /** Builds under a copy's name, so that a crash's leftovers are swept like any other copy. */
  async #build(): Promise<void> {
    const draft = await this.#names.reserve();
    try {
      await this.#store.create(draft);
      await this.#store.prepare(draft);
      await this.#seal(draft, this.#name);
    } finally {
      await this.#store.discard(draft).catch(() => {});
    }
  }
}

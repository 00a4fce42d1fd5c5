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
  /** Each user reserves a name under the template's name, which protects the template from being swept. */
  readonly #use: string;
  #reserved: Promise<unknown> | undefined;
  #ready: Promise<void> | undefined;

  constructor(store: CopyStore, seal: NonNullable<CopyStore["seal"]>, names: CopyNames) {
    this.#store = store;
    this.#seal = seal;
    this.#names = names;
    this.#name = `devservices_template_${digest(store.digest)}`;
    this.#use = `${this.#name}/${randomBytes(6).toString("hex")}`;
  }

  async clone(name: string): Promise<void> {
    const ready = this.#ensure();
    await ready;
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

  /** Returns the names that are templates for other data. */
  others(existing: readonly string[]): string[] {
    return existing.filter((name) => name !== this.#name && /^devservices_template_[0-9a-f]{16}$/.test(name));
  }

  async release(): Promise<void> {
    if (this.#reserved) await this.#store.unreserve(this.#use);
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
      const [exists] = await Promise.all([this.#exists(), this.#reserved]);
      if (exists) return;
    }
    await this.#store.locked(this.#name, async () => {
      if (await this.#exists()) return;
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

  async #exists(): Promise<boolean> {
    return (await this.#store.list()).includes(this.#name);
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

import { randomBytes } from "node:crypto";
import { DevServicesError } from "../errors.js";
import { listOf } from "../host/list-of.js";
import { type CopyOptions, createThrowawayCopy, type ThrowawayCopy } from "../operations/throwaway-copy.js";
import type { Project } from "../project/project.js";

/** Each is a server of its own. */
const MAX_COPIES = 4;

/** The copies that one client has taken. No other client can name them, and they go when it does. */
export class ThrowawayCopies {
  readonly #copies = new Map<string, Promise<ThrowawayCopy>>();
  #starting = new AbortController();

  async create(project: Project, service: string, options: CopyOptions): Promise<ThrowawayCopy> {
    if (this.#copies.size >= MAX_COPIES) {
      throw new DevServicesError("TOO_MANY_COPIES", `A client may have ${MAX_COPIES} copies at a time`, {
        remedy: `Drop one of ${listOf([...this.#copies.keys()])} with copies_remove.`,
      });
    }
    const name = `${service}-copy-${randomBytes(3).toString("hex")}`;
    const signal = AbortSignal.any([options.signal, this.#starting.signal]);
    const copy = createThrowawayCopy(project, service, { ...options, name, signal });
    this.#copies.set(name, copy);
    copy.catch(() => this.#copies.delete(name));
    return copy;
  }

  /** `service` guards against the name of another service's copy. */
  async get(name: string, service?: string): Promise<ThrowawayCopy> {
    const copy = await this.#copies.get(name);
    if (copy && (service ?? copy.service) === copy.service) return copy;
    throw new DevServicesError("NO_SUCH_COPY", `You have no copy named ${name}${service ? ` of ${service}` : ""}`, {
      remedy: "copies_list shows yours, and copies_create takes one. A copy ends with the connection that took it.",
    });
  }

  async list(): Promise<ThrowawayCopy[]> {
    const settled = await Promise.allSettled(this.#copies.values());
    return settled.flatMap((each) => (each.status === "fulfilled" ? each.value : []));
  }

  async remove(name: string): Promise<void> {
    const copy = await this.get(name);
    this.#copies.delete(name);
    await copy.close();
  }

  async removeAll(): Promise<void> {
    this.#starting.abort();
    this.#starting = new AbortController();
    await Promise.allSettled([...this.#copies.keys()].map((name) => this.remove(name)));
  }
}

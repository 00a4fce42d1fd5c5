import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Backend, Endpoint } from "../backend/backend.js";
import { findEngine } from "../engine/find.js";
import { DevServicesError } from "../errors.js";
import { readJsonFile, writeJsonFile } from "../host/json-file.js";
import type { Project } from "../project/project.js";
import { canonicalUrl } from "../reuse/address.js";
import { KeeperClient } from "../reuse/client.js";
import { openBackend } from "../reuse/open-backend.js";
import type { ContainerSpec } from "../startables/container-spec.js";
import type { Identity } from "./identity.js";
import type { Site } from "./site.js";

const FORMAT = 1;
const LOCAL = "local";

/** Which sites hold a service's data, and which projects have used it. */
interface DataRecord {
  holders: string[];
  projects: string[];
}

export interface Choice {
  site: Site;
  /** Why it is not where one would expect. */
  remark?: string;
}

/** The sites that one session or command has opened, and the choice among them. */
export class Sites {
  readonly #open = new Map<string, { site: Site; close(): Promise<void> }>();
  #search: ReturnType<typeof findEngine> | undefined;

  constructor(public project: Project) {}

  async hasEngine(): Promise<boolean> {
    return (await this.#endpoint()) !== undefined;
  }

  async engine(what = "This"): Promise<Site> {
    const endpoint = await this.#endpoint();
    if (endpoint) return this.#site(endpoint);
    throw await this.#noEngine(`${what} needs a container engine`, "Install or start Docker or Podman.");
  }

  local(): Site {
    return this.#site(undefined);
  }

  /** Every site that may hold something of ours. */
  async all(): Promise<Site[]> {
    const sites = (await this.hasEngine()) ? [await this.engine()] : [];
    return existsSync(this.#recordPath(LOCAL)) ? [...sites, this.local()] : sites;
  }

  async choose(name: string, spec: ContainerSpec, { key, persist }: Identity): Promise<Choice> {
    const { engine } = this.project;
    if (!spec.image && !spec.build) return { site: this.local() };
    const holders = persist ? this.#record(key).holders : [];
    const engines = holders.filter((holder) => holder !== LOCAL);
    const endpoint = await this.#endpoint();

    if (endpoint && engine === "auto" && spec.local && holders.length > 0 && engines.length === 0) {
      const remark = "runs with no container, because its data is on this machine; --engine docker starts new data";
      return { site: this.local(), remark };
    }
    const elsewhere = engines.length > 0 && !(endpoint && engines.includes(canonicalUrl(endpoint.url)));
    if (elsewhere && engine !== "none" && !(await this.#search)?.named && !(endpoint && engine === "docker")) {
      const way = endpoint ? "docker" : "none";
      throw await this.#noEngine(
        `${name} has its data in the engine at ${engines[0]}, which is not the one in use or does not answer`,
        `Start that engine. To go on with other, empty data, pass --engine ${way}.`,
      );
    }
    const remark = elsewhere ? `does not use the data that it has in the engine at ${engines[0]}` : undefined;
    if (endpoint || engine === "docker" || !spec.local) return { site: await this.engine(name), remark };
    const ailing = (await this.#search)?.tried.find(({ present }) => present);
    const unusable =
      ailing && `runs with no container, because the engine at ${ailing.url} is unusable: ${ailing.problem}`;
    return { site: this.local(), remark: remark ?? unusable };
  }

  /** Records that the site holds an instance, and the key's data if it has any. */
  remember(site: Site, key: string | undefined): void {
    if (!site.endpoint && !existsSync(this.#recordPath(LOCAL))) this.#write(LOCAL, {});
    if (key === undefined) return;
    const { holders, projects } = this.#record(key);
    const [holder, project] = [holderName(site), this.project.root];
    if (holders.includes(holder) && projects.includes(project)) return;
    const record = { holders: [...new Set([...holders, holder])], projects: [...new Set([...projects, project])] };
    this.#write(key, record);
  }

  /** Records that the site no longer holds the key's data. */
  forget(site: Site, key: string): void {
    const record = this.#record(key);
    const holders = record.holders.filter((holder) => holder !== holderName(site));
    if (holders.length === 0) rmSync(this.#recordPath(key), { force: true });
    else this.#write(key, { ...record, holders });
  }

  /** The folders of the projects that have used the key's data. */
  projectsOf(key: string): string[] {
    return this.#record(key).projects;
  }

  /** Rejects if the key's data is in an engine and none answers. */
  async checkHolders(key: string): Promise<void> {
    const engine = this.#record(key).holders.find((holder) => holder !== LOCAL);
    if (engine && this.project.engine !== "none") await this.engine(`The data in the engine at ${engine}`);
  }

  /** Ends every lease and lock that is left. */
  async close(): Promise<void> {
    await Promise.all([...this.#open.values()].map((open) => open.close()));
  }

  async #endpoint(): Promise<Endpoint | undefined> {
    if (this.project.engine === "none") return undefined;
    return (await (this.#search ??= findEngine(this.project.env))).endpoint;
  }

  #site(endpoint: Endpoint | undefined): Site {
    const known = this.#open.get(endpoint?.url ?? LOCAL);
    if (known) return known.site;
    const { places, env, root } = this.project;
    // With no keeper, nothing is likely to run, so the time that one takes to start goes into loading the backend.
    const keeper = new KeeperClient({ places, endpoint }, env, root, () => void site.backend().catch(() => {}));
    let backend: Promise<Backend> | undefined;
    const site: Site = { endpoint, keeper, backend: () => (backend ??= openBackend(endpoint, places, env)) };
    const close = async () => {
      await keeper.close();
      await (await backend?.catch(() => undefined))?.close();
    };
    this.#open.set(endpoint?.url ?? LOCAL, { site, close });
    return site;
  }

  async #noEngine(summary: string, remedy: string): Promise<DevServicesError> {
    if (this.project.engine === "none") {
      return new DevServicesError("NO_ENGINE", `${summary}, and the engine is set to none`, {
        remedy: "Leave out that setting, or turn the service off.",
      });
    }
    const tried = (await this.#search)?.tried.filter(({ problem }) => problem) ?? [];
    this.#search = undefined; // It may have been started by the next reload.
    const details = tried.map(({ url, problem }) => `${url}: ${problem}`);
    return new DevServicesError("NO_ENGINE", summary, { details, remedy });
  }

  #record(key: string): DataRecord {
    return readJsonFile<DataRecord>(this.#recordPath(key), FORMAT) ?? { holders: [], projects: [] };
  }

  #write(key: string, record: Partial<DataRecord>): void {
    // Root's servers run as another user, who must be able to pass through the data folder.
    writeJsonFile(this.#recordPath(key), FORMAT, record, process.getuid?.() === 0 ? 0o711 : 0o700);
  }

  /** Outside the home folder, so that deleting that cannot bring a silent change to empty data. */
  #recordPath(key: string): string {
    return join(this.project.places.data, "sites", `${key}.json`);
  }
}

function holderName({ endpoint }: Site): string {
  return endpoint ? canonicalUrl(endpoint.url) : LOCAL;
}

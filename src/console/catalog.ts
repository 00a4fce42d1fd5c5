import type { LoadedProject } from "../project/load.js";
import { type Added, collectAdded } from "./additions.js";
import { type OfferedResource, type OfferedTool, offerResources, offerTools } from "./mcp/offer.js";
import { dataMethods } from "./methods/data.js";
import { logMethods } from "./methods/logs.js";
import { projectMethods } from "./methods/project.js";
import { serviceMethods } from "./methods/services.js";
import { listClients } from "./mcp/clients.js";
import { consoleMethod, type ConsoleMethod } from "./public.js";
import { type Caller, callMethod, type Table } from "./table.js";
import type { McpView } from "./wire.js";
import type { Workbench } from "./workbench/workbench.js";

/** The one table of methods: ours, and those that the project's extensions add as the config now stands. */
export class Catalog {
  readonly bench: Workbench;
  readonly #builtIn: readonly ConsoleMethod[];
  readonly #added = new WeakMap<LoadedProject, Promise<Added>>();

  constructor(bench: Workbench) {
    this.bench = bench;
    this.#builtIn = [
      ...serviceMethods(bench, async () => (await this.added()).problems),
      ...logMethods(bench),
      ...dataMethods(bench),
      ...projectMethods(bench),
      consoleMethod({ name: "ui_additions", usage: "ui", run: async () => (await this.added()).views }),
      consoleMethod({ name: "mcp_status", usage: "ui", run: () => this.#mcpStatus() }),
    ];
  }

  async added(): Promise<Added> {
    const project = await this.bench.project();
    const added =
      this.#added.get(project) ??
      collectAdded(
        project,
        this.#builtIn.map(({ name }) => name),
      );
    this.#added.set(project, added);
    return added;
  }

  tableFor(caller: Caller): Table {
    const service = async (name: string) => (await this.bench.lookout.memberOf(name)).values;
    return {
      call: async (name, params, signal) =>
        callMethod(await this.#methods(), name, params, { caller, signal, service }),
    };
  }

  async tools(): Promise<OfferedTool[]> {
    return offerTools(await this.#methods(), await this.bench.project());
  }

  async resources(): Promise<OfferedResource[]> {
    return offerResources((await this.added()).views.pages, (await this.bench.project()).extensions());
  }

  async #methods(): Promise<ConsoleMethod[]> {
    return [...this.#builtIn, ...(await this.added()).methods];
  }

  async #mcpStatus(): Promise<McpView> {
    const project = await this.bench.project();
    return {
      ...project.console.mcp,
      tools: (await this.tools()).map(({ schema, changes, ...tool }) => ({
        ...tool,
        params: Object.keys(schema.properties ?? {}),
      })),
      resources: (await this.resources()).map(({ uri, description }) => ({ uri, description })),
      clients: listClients(project),
    };
  }
}

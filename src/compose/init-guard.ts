import { codeOf } from "../errors.js";
import { sleep } from "../host/abort.js";
import { monotonicNow } from "../host/clock.js";
import type { ExternalContext } from "../lifecycle/model/external.js";
import type { ComposeHint } from "../project/compose-hints.js";
import type { Server } from "../startables/wait-strategy.js";
import { wait } from "../startables/wait.js";
import { serviceFailure } from "./failure.js";
import { DEFAULT_TIMEOUT } from "../lifecycle/bind.js";
import { readRecord, updateRecord } from "./records.js";
import { findStoredData, halfMadeError, INIT_FOLDER } from "./stack-data.js";
import type { Stack } from "./stack.js";

/** Keeps a service whose mounted init scripts have failed from counting as ready at its next start. */
export class InitGuard {
  constructor(
    private readonly stack: Stack,
    private readonly hint: ComposeHint,
    private readonly context: ExternalContext,
  ) {}

  /** Rejects while the partly initialised data still exists. */
  async checkBeforeStart(): Promise<void> {
    const failed = this.#halfMade()[this.hint.name];
    if (failed === undefined) return;
    const { instance, data } = await this.#observe();
    const isStillThere = instance ? instance.id === failed : data.volumes.length + data.folders.length > 0;
    if (isStillThere) throw halfMadeError(this.hint.name, instance?.name, data);
    this.#record(undefined);
  }

  /**
   * A restart policy hides the failure: the container starts again, skips its scripts, and becomes ready. So a first
   * start is watched until its server listens on `port`, which it does only after its scripts.
   */
  async watchFirstStart(id: string, port: number): Promise<void> {
    if (!this.stack.isNew(this.hint.name)) return;
    const { project, signal } = this.context;
    const runtime = await this.context.runtime();
    const deadline = monotonicNow() + (project.timeout ?? DEFAULT_TIMEOUT);
    for (; monotonicNow() < deadline; await sleep(100, signal)) {
      const { address, instance } = (await runtime.keeper.call("inspect", { id })) ?? {};
      if (!address) throw await serviceFailure(this.hint.name, instance, runtime);
      const server = { host: address.host, port: address.ports[port] ?? port } as Server;
      const check = async () => wait.port().check(server, { signal, starting: true, health: async () => undefined });
      if (
        await check().then(
          () => true,
          () => false,
        )
      )
        break;
    }
    const backend = await runtime.backend();
    // Read in this order, so that a log that grows between the two reads is not mistaken for an earlier start.
    const all = await linesOf(backend.logs(id));
    const earlier = all.slice(
      0,
      Math.max(0, all.length - (await linesOf(backend.logs(id, { thisStartOnly: true }))).length),
    );
    if (earlier.some(mentionsInit)) throw await this.#fail(earlier.slice(-12));
  }

  /** Turns an exit during the first start into an error that says how to remove the partly initialised data. */
  async explain(error: unknown): Promise<unknown> {
    if (!/^(SERVICE_EXITED|NOT_RUNNING)$/.test(codeOf(error) ?? "") || !this.stack.isNew(this.hint.name)) return error;
    const { instance } = await this.#observe();
    if (!instance || instance.state === "created") return error;
    const lines = await linesOf((await (await this.context.runtime()).backend()).logs(instance.id));
    // The exit may be that of another service, or may have come before any script, as for a missing password.
    return lines.some(mentionsInit) ? this.#fail(lines.slice(-12)) : error;
  }

  async #fail(details: readonly string[]): Promise<Error> {
    const { instance, data } = await this.#observe();
    this.#record(instance?.id ?? "");
    return halfMadeError(this.hint.name, instance?.name, data, details);
  }

  async #observe() {
    const instance = (await this.stack.containers()).get(this.hint.name)?.instance;
    return { instance, data: await findStoredData(await this.context.runtime(), this.stack.name, this.hint) };
  }

  #halfMade(): Record<string, string> {
    return readRecord(this.context.project, this.stack.name).halfMade ?? {};
  }

  #record(id: string | undefined): void {
    const { [this.hint.name]: _, ...others } = this.#halfMade();
    const halfMade = id === undefined ? others : { ...others, [this.hint.name]: id };
    updateRecord(this.context.project, this.stack.name, { halfMade });
  }
}

function mentionsInit(line: string): boolean {
  return line.includes(INIT_FOLDER);
}

async function linesOf(log: AsyncIterable<string>): Promise<string[]> {
  const lines: string[] = [];
  for await (const line of log) lines.push(line);
  return lines;
}

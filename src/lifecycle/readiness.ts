import { setMaxListeners } from "node:events";
import type { Instance } from "../backend/backend.js";
import { DevServicesError, isDevServicesError, messageOf } from "../errors.js";
import { sleep, until } from "../host/abort.js";
import { formatDuration } from "../host/duration.js";
import type { Reached } from "../reuse/protocol.js";
import type { Binding } from "../startables/container.js";
import type { Ready, Server, WaitContext, WaitStrategy } from "../startables/wait-strategy.js";
import type { Site } from "./site.js";

export interface Vigil {
  name: string;
  site: Site;
  id: string;
  /** In milliseconds, for all of `awaitPorts` and `awaitReady`. */
  timeout: number;
  /** When the time began to run. */
  since: number;
  /** False when a running service is being joined. */
  starting: boolean;
  signal: AbortSignal;
}

/** Made once, because each abort would otherwise make an error of its own. */
const OVER = new Error("The wait is over");
const LAST_LINES = 12;
/** How long a check runs alone before another joins it. */
const PATIENCE = 2000;

/** Waits until the engine reports a binding for each of these inner ports. */
export function awaitPorts(vigil: Vigil, ports: readonly number[]): Promise<Required<Reached>> {
  return watchOver(vigil, async (signal, report) => {
    for (;;) {
      const { instance, address } = await inspectAlive(vigil);
      const missing = ports.find((port) => address?.ports[port] === undefined);
      if (address && missing === undefined) return { instance, address };
      report(`port ${missing} to be published`);
      await sleep(50, signal);
    }
  });
}

/** Waits until every condition holds. Fails as soon as the service dies, with its exit status and last log lines. */
export function awaitReady(vigil: Vigil, server: Server, binding: Binding, ready: readonly Ready[]): Promise<void> {
  return watchOver(vigil, async (signal, report) => {
    const health = async () => (await inspectAlive(vigil)).instance.health;
    for (const strategy of ready) {
      if ("check" in strategy)
        await poll(vigil, strategy, server, { signal, health, starting: vigil.starting }, report);
      else if (vigil.starting) {
        report("its Testcontainers wait strategy");
        const { waitForForeign } = await import("../testcontainers/wait.js");
        await waitForForeign(strategy, binding, { timeout: vigil.timeout, signal }).catch(async (error: unknown) => {
          if (signal.aborted || isDevServicesError(error)) throw error;
          throw (await deathOf(vigil)) ?? (await unusable(vigil, error));
        });
      }
    }
  });
}

/** The error for a service that has stopped, or `undefined` while it runs. */
export async function deathOf({ name, site, id, starting }: Pick<Vigil, "name" | "site" | "id" | "starting">) {
  const reached = await site.keeper.call("inspect", { id });
  return reached && isUp(reached.instance) ? undefined : died({ name, site, id, starting }, reached?.instance);
}

export async function lastLines(site: Site, id: string): Promise<string[]> {
  const lines: string[] = [];
  try {
    for await (const line of (await site.backend()).logs(id, { tail: 3 * LAST_LINES }))
      if (line.trim()) lines.push(line);
  } catch {
    // The log went with the instance, and the failure is still worth telling.
  }
  return lines.slice(-LAST_LINES);
}

async function poll(
  vigil: Vigil,
  strategy: WaitStrategy,
  server: Server,
  context: WaitContext,
  report: (waitingFor: string) => void,
): Promise<void> {
  report(strategy.description);
  const attempts = new Set<Promise<boolean>>();
  const attempt = async () => {
    try {
      return (await strategy.check(server, context)) !== false;
    } catch (error) {
      if ((error as { fatal?: boolean } | undefined)?.fatal) throw await unusable(vigil, error);
      if (!context.signal.aborted) report(`${strategy.description} (${messageOf(error)})`);
      return false;
    }
  };
  for (;;) {
    const latest: Promise<boolean> = attempt().finally(() => attempts.delete(latest));
    // A client can hang for good on a connection that the engine's proxy dropped. A slow one may still succeed.
    const overdue = sleep(PATIENCE * 2 ** attempts.size, context.signal).then(() => false);
    if (await Promise.race([...attempts.add(latest), overdue])) return;
    // Quick at first, and never more than a fortieth of the time taken so far.
    await sleep(Math.min(500, Math.max(15, (Date.now() - vigil.since) / 40)), context.signal);
  }
}

/** Runs `work` until it ends, the service dies, the time is up or the caller aborts. */
async function watchOver<T>(
  vigil: Vigil,
  work: (signal: AbortSignal, report: (waitingFor: string) => void) => Promise<T>,
): Promise<T> {
  const over = new AbortController();
  setMaxListeners(0, over.signal); // Each attempt of a probe may add one.
  let waitingFor = "";
  const watch = async (): Promise<never> => {
    for (;;) {
      await sleep(250, over.signal);
      await inspectAlive(vigil);
      if (Date.now() - vigil.since > vigil.timeout) throw await timedOut(vigil, waitingFor);
    }
  };
  try {
    return await until(vigil.signal, Promise.race([work(over.signal, (what) => (waitingFor = what)), watch()]));
  } finally {
    over.abort(OVER);
  }
}

async function inspectAlive(vigil: Vigil): Promise<Reached> {
  const reached = await vigil.site.keeper.call("inspect", { id: vigil.id });
  if (reached && isUp(reached.instance)) return reached;
  throw await died(vigil, reached?.instance);
}

function isUp({ state }: Instance): boolean {
  return state === "running" || state === "paused";
}

async function died(
  vigil: Pick<Vigil, "name" | "site" | "id" | "starting">,
  instance?: Instance,
): Promise<DevServicesError> {
  const status = instance?.exitCode === undefined ? "" : ` with status ${instance.exitCode}`;
  const how = instance ? `exited${status}` : "was removed";
  return new DevServicesError("SERVICE_EXITED", `${vigil.name} ${how}${vigil.starting ? " while starting" : ""}`, {
    details: await lastLines(vigil.site, vigil.id),
    remedy: "Fix what its log says, and run again.",
  });
}

async function timedOut({ name, site, id, timeout, starting }: Vigil, waitingFor: string): Promise<DevServicesError> {
  const summary = `${name} was not ready after ${formatDuration(timeout)}: still waiting for ${waitingFor}`;
  return new DevServicesError("START_TIMEOUT", summary, {
    details: await lastLines(site, id),
    remedy: starting ? `If it only needs longer, raise the "timeout" setting of ${name}.` : RUNNING_REMEDY,
  });
}

async function unusable({ name, site, id, starting }: Vigil, cause: unknown): Promise<DevServicesError> {
  return new DevServicesError("NOT_READY", `${name} cannot become ready: ${messageOf(cause)}`, {
    details: await lastLines(site, id),
    remedy: (cause as { remedy?: string }).remedy ?? (starting ? `Check the settings of ${name}.` : RUNNING_REMEDY),
    cause,
  });
}

const RUNNING_REMEDY = 'It was running already. If it is ours, "devservices down" removes it and keeps its data.';

import { DevServicesError } from "../errors.js";
import { forEachService, type RunOptions, type RunResult } from "../lifecycle/for-each-service.js";
import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import type { RunContext } from "../lifecycle/model/task.js";
import { unknownService } from "../lifecycle/order.js";
import { commandLine } from "../lifecycle/plan/remedies.js";
import { describeService, previewService } from "../lifecycle/preview.js";
import { Runtimes } from "../lifecycle/runtimes.js";
import type { SessionEvent } from "../lifecycle/model/service-state.js";
import type { Project } from "../project/project.js";
import { integrations } from "./create-session.js";

export { unknownService };

interface ReadOptions extends Pick<RunOptions, "only"> {
  onEvent?: (event: SessionEvent) => void;
}

export async function withRuntimes<T>(project: Project, use: (runtimes: Runtimes) => Promise<T>): Promise<T> {
  const runtimes = new Runtimes(project);
  try {
    return await use(runtimes);
  } finally {
    await runtimes.close();
  }
}

/** For work that starts no service of the project's, and so has no run, no inputs to watch and no network. */
export function contextOutsideSession(runtimes: Runtimes, own: Pick<RunContext, "emit" | "signal">): RunContext {
  const unused = { runId: "", inputs: new Set<string>(), useNetwork: async () => {} };
  return { project: runtimes.project, runtimes, integrations, ...own, ...unused };
}

/** The project's services as they run now. Nothing is started, locked or leased. */
export function describeProject(runtimes: Runtimes, options?: ReadOptions): Promise<RunResult> {
  return readServices(runtimes, describeService, options);
}

/** The project's services as a start would leave them. Nothing is started, locked or leased. */
export function previewProject(runtimes: Runtimes, options?: ReadOptions): Promise<RunResult> {
  return readServices(runtimes, previewService, options);
}

export async function readServices(
  runtimes: Runtimes,
  visit: typeof describeService,
  { only, onEvent = () => {} }: ReadOptions = {},
): Promise<RunResult> {
  const context = contextOutsideSession(runtimes, { emit: onEvent, signal: new AbortController().signal });
  const result = await forEachService(context, visit, { only });
  if (result.failure) throw result.failure.error;
  return result;
}

/** The variables of those of the project's services that are running. */
export function projectEnv(project: Project): Promise<Record<string, string>> {
  return withRuntimes(project, async (runtimes) => {
    const { handles } = await describeProject(runtimes);
    for (const handle of handles.values()) checkBranch(project, handle);
    return Object.assign({}, ...[...handles.values()].map(({ state }) => state.env)) as Record<string, string>;
  });
}

/** Finds running services. One that runs inside a process is known only to that process's session. */
export interface ServiceFinder {
  withService<T>(name: string, use: (handle: ServiceHandle) => T | Promise<T>): Promise<T>;
}

/** Calls `use` with a running service, with its real settings. */
export function withService<T>(
  project: Project,
  name: string,
  use: (handle: ServiceHandle) => T | Promise<T>,
): Promise<T> {
  return withRuntimes(project, async (runtimes) => {
    checkNotSkipped(project, name);
    const { handles, skipped } = await describeProject(runtimes, { only: [name] });
    const handle = handles.get(name);
    if (handle) checkBranch(project, handle);
    if (handle?.running) return use(handle);
    const skip = skipped.find((service) => service.name === name);
    if (!handle && !skip) throw unknownService(project, name);
    throw notRunning(name, skip?.reason);
  });
}

/** Refuses a server that has another branch's data, which this branch's code must not work on. */
function checkBranch(project: Project, { state, plan }: ServiceHandle): void {
  if (plan.leavesBranch === undefined) return;
  throw new DevServicesError("NOT_RUNNING", `${state.name} still has the data of the branch ${plan.leavesBranch}`, {
    remedy: `Switch it to this branch's: ${commandLine(project, ["up"])}`,
  });
}

/** Refuses a service that the app does not get. One may still run for a dependent, with data that the app never sees. */
export function checkNotSkipped(project: Project, name: string): void {
  const skip = project.services.find(({ declaration }) => declaration.name === name)?.skip;
  if (!skip) return;
  throw new DevServicesError("NOT_RUNNING", `${name} is not running for the app: ${skip.reason}`, {
    remedy: project.disabled
      ? undefined
      : "Nothing was changed, and a server of your own is never touched. " +
        `To act on the ${name} of devservices all the same, add --set ${name}.enabled=true`,
  });
}

export function notRunning(name: string, skipped?: string): DevServicesError {
  return new DevServicesError("NOT_RUNNING", `${name} is not running${skipped ? `: ${skipped}` : ""}`, {
    remedy: skipped ? undefined : 'Start it with "devservices up".',
  });
}

import { setMaxListeners } from "node:events";
import { codeOf, DevServicesError, isDevServicesError } from "../errors.js";
import { listOf } from "../host/list-of.js";
import type { Project, ProjectService } from "../project/project.js";
import type { ServiceValues } from "../services/startable.js";
import { HOST_FROM_CONTAINER, joinAddress } from "./address.js";
import { checkNamedAddresses, skipFailedDetected } from "./detected-services.js";
import type { ExternalSource } from "./model/external.js";
import type { ServiceHandle } from "./model/service-handle.js";
import type { ServiceState } from "./model/service-state.js";
import { type RunContext, ServiceTask } from "./model/task.js";
import { checkNames, dependenciesOf, orderServices, filterServices } from "./order.js";
import { announceCluster } from "./check-runtime.js";

const CONFIG_MISTAKE = /^(BAD_CONFIG|BAD_REFERENCE|MISSING_FILE|FILE_NOT_FOUND|DEPENDENCY_CYCLE)$/;

export interface RunResult {
  /** By name, in dependency order. After a failure, only those that were acquired. */
  handles: Map<string, ServiceHandle>;
  skipped: ServiceState[];
  /** The first failure, which stopped the others. */
  failure?: { name?: string; error: unknown };
}

export interface RunOptions {
  previous?: ReadonlyMap<string, ServiceHandle>;
  /** Services to leave as they are, with all that depends on them. */
  leaveOut?: ReadonlySet<string>;
  /** Only these services and what they depend on. */
  only?: readonly string[];
}

/** Calls `visit` for every service of the project, each as soon as its dependencies are done. */
export async function forEachService(
  outer: RunContext,
  visit: (task: ServiceTask) => Promise<ServiceHandle>,
  { previous, leaveOut, only = outer.project.only }: RunOptions = {},
): Promise<RunResult> {
  const { project } = outer;
  const { disabled } = project;
  if (disabled) return { handles: new Map(), skipped: project.services.map((each) => skippedState(each, disabled)) };
  const stop = new AbortController();
  const forward = () => stop.abort(outer.signal.reason);
  outer.signal.throwIfAborted();
  outer.signal.addEventListener("abort", forward);
  setMaxListeners(0, stop.signal);
  const context: RunContext = { ...outer, signal: stop.signal };
  const tasks = new Map<string, ServiceTask>();
  const results = new Map<string, Promise<ServiceHandle>>();
  let failure: RunResult["failure"];

  async function run(service: ProjectService, hasDependents: boolean): Promise<ServiceHandle> {
    const { name } = service.declaration;
    const needs = await Promise.all(dependenciesOf(service).map((each) => results.get(each) as Promise<ServiceHandle>));
    stop.signal.throwIfAborted();
    const values = await Promise.all(needs.map(async (each) => [each.state.name, await valuesOf(context, each)]));
    const task = new ServiceTask(
      context,
      service,
      Object.fromEntries(values),
      needs,
      hasDependents,
      previous?.get(name),
    );
    tasks.set(name, task);
    const handle = await visit(task).catch((error: unknown) => skipFailedDetected(task, error));
    context.emit({ type: "settled", service: handle.state });
    return handle;
  }

  try {
    context.external = await openExternalSource(context);
    const services = [...(await checkNamedAddresses(context)), ...(context.external?.services ?? [])];
    checkNames(project.only ?? [], services);
    const ordered = filterServices(orderServices(services), only, leaveOut);
    const skipped = services.flatMap((service) => {
      const isAsked = !project.only || project.only.includes(service.declaration.name);
      return service.skip && isAsked && !ordered.includes(service) ? [skippedState(service, service.skip.reason)] : [];
    });
    for (const service of skipped) context.emit({ type: "settled", service });

    for (const service of ordered) {
      const { name } = service.declaration;
      const dependents = ordered.filter((other) => dependenciesOf(other).includes(name));
      const result = run(service, dependents.length > 0);
      results.set(name, result);
      result.catch((error: unknown) => {
        failure ??= { name, error: withDependents(error, name, dependents) };
        stop.abort(error);
      });
    }

    const handles = new Map<string, ServiceHandle>();
    for (const [name, result] of results) {
      const handle = await result.catch(() => tasks.get(name)?.acquired);
      if (handle) handles.set(name, handle);
    }
    if (failure) failure.error = await withOtherMistakes(project, failure.error);
    return { handles, skipped, failure };
  } catch (error) {
    throw await withOtherMistakes(project, error);
  } finally {
    outer.signal.removeEventListener("abort", forward);
  }
}

async function withOtherMistakes(project: Project, error: unknown): Promise<unknown> {
  return (CONFIG_MISTAKE.test(codeOf(error) ?? "") && (await project.withOtherMistakes?.(error))) || error;
}

async function openExternalSource(context: RunContext): Promise<ExternalSource | undefined> {
  const { project, runtimes, integrations, emit, signal } = context;
  if (await announceCluster(context)) return undefined;
  const engine = { runtime: () => runtimes.engine("The Compose file"), hasEngine: () => runtimes.hasEngine() };
  const source = await integrations.openExternalSource({ project, emit, signal, ...engine });
  for (const path of source?.inputs ?? []) context.inputs.add(path);
  return source;
}

/** Containers reach this machine's loopback under another host name. */
async function valuesOf({ runtimes }: RunContext, { values, runtime }: ServiceHandle): Promise<ServiceValues> {
  const onLoopback = /^(127\.0\.0\.1|localhost|::1)$/.test(values.internalHost);
  if (runtime?.supports.networks || !onLoopback || !(await runtimes.hasEngine())) return values;
  const [from, to] = [values.internalHost, HOST_FROM_CONTAINER].map((host) => joinAddress(host, values.internalPort));
  const internalUrl = values.internalUrl.replace(from as string, to as string);
  return { ...values, internalHost: HOST_FROM_CONTAINER, internalUrl };
}

/** Adds to the error which dependents did not start. */
function withDependents(error: unknown, name: string, dependents: readonly ProjectService[]): unknown {
  if (dependents.length === 0 || !isDevServicesError(error)) return error;
  const names = listOf(dependents.map(({ declaration }) => declaration.name));
  const remedy = `${names} did not start because ${name} failed. ${error.remedy ?? ""}`.trim();
  return new DevServicesError(error.code, error.summary, {
    details: error.details,
    remedy,
    cause: error.cause ?? error,
  });
}

function skippedState(service: ProjectService, reason: string): ServiceState {
  const { name, feature } = service.declaration;
  const nothing = { image: null, containerId: null, address: null, ports: {}, env: {}, links: {}, timeline: [] };
  return {
    name,
    feature,
    action: "skip",
    reason,
    why: service.why,
    dependsOn: dependenciesOf(service),
    local: false,
    ...nothing,
  };
}

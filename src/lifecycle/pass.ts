import { setMaxListeners } from "node:events";
import { hasComposeFile } from "../project/compose-files.js";
import { DevServicesError, isDevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import type { ServiceEntry } from "../project/project.js";
import type { ServiceValues } from "../services/startable.js";
import { HOST_FROM_CONTAINER } from "./bind.js";
import { bringService } from "./bring.js";
import { type Held, Job, type Pass } from "./context.js";
import { joinAddress } from "./offer.js";
import { dependenciesOf, orderServices } from "./order.js";
import type { ServiceState } from "./state.js";

export interface PassResult {
  /** By name, each after those it depends on. After a failure, those that were taken hold of. */
  held: Map<string, Held>;
  skipped: ServiceState[];
  /** The first failure, which stopped the others. */
  failure?: { name?: string; error: unknown };
}

export interface PassOptions {
  previous?: ReadonlyMap<string, Held>;
  /** Services to leave as they are, with all that depends on them. */
  leaveOut?: ReadonlySet<string>;
  /** Only this service and what it depends on. */
  only?: string;
}

/** Brings up every service of the project, each as soon as its dependencies are ready. */
export async function runPass(outer: Pass, { previous, leaveOut, only }: PassOptions = {}): Promise<PassResult> {
  const { project } = outer;
  if (project.disabled) {
    return { held: new Map(), skipped: project.services.map((entry) => skippedState(entry, project.disabled ?? "")) };
  }
  const stop = new AbortController();
  const forward = () => stop.abort(outer.signal.reason);
  outer.signal.throwIfAborted();
  outer.signal.addEventListener("abort", forward);
  setMaxListeners(0, stop.signal);
  const pass: Pass = { ...outer, signal: stop.signal };
  const jobs = new Map<string, { job?: Job; done: Promise<Held> }>();
  let failure: PassResult["failure"];
  try {
    pass.finder = await finderFor(pass);
    const entries = [...project.services, ...(pass.finder?.entries ?? [])];
    const ordered = select(orderServices(entries), only, leaveOut);
    const skipped = entries.flatMap((entry) => {
      return entry.skip && !ordered.includes(entry) ? [skippedState(entry, entry.skip.reason)] : [];
    });
    for (const service of skipped) pass.emit({ type: "settled", service });

    for (const entry of ordered) {
      const { name } = entry.declaration;
      const dependents = ordered.filter((other) => dependenciesOf(other).includes(name));
      const bring = async (): Promise<Held> => {
        const needs = await Promise.all(dependenciesOf(entry).map((each) => jobs.get(each)?.done as Promise<Held>));
        stop.signal.throwIfAborted();
        const values = await Promise.all(needs.map(async (held) => [held.state.name, await valuesOf(pass, held)]));
        slot.job = new Job(pass, entry, Object.fromEntries(values), needs, dependents.length > 0, previous?.get(name));
        const held = await bringService(slot.job);
        pass.emit({ type: "settled", service: held.state });
        return held;
      };
      const slot: { job?: Job; done: Promise<Held> } = { done: Promise.resolve().then(bring) };
      jobs.set(name, slot);
      slot.done.catch((error: unknown) => {
        failure ??= { name, error: naming(error, name, dependents) };
        stop.abort(error);
      });
    }

    const held = new Map<string, Held>();
    for (const [name, slot] of jobs) {
      const member = await slot.done.catch(() => slot.job?.undo);
      if (member) held.set(name, member);
    }
    return { held, skipped, failure };
  } finally {
    outer.signal.removeEventListener("abort", forward);
  }
}

async function finderFor(pass: Pass): Promise<Pass["finder"]> {
  const { project, sites, dryRun, emit, signal } = pass;
  if (project.mode !== "dev" || !hasComposeFile(project)) return undefined;
  const { composeFinder } = await import("../compose/finder.js");
  const engine = { site: () => sites.engine("The Compose file"), hasEngine: () => sites.hasEngine() };
  const finder = await composeFinder({ project, dryRun, emit, signal, ...engine });
  for (const path of finder?.sources ?? []) pass.inputs.add(path);
  return finder;
}

function select(ordered: ServiceEntry[], only?: string, leaveOut: ReadonlySet<string> = new Set()): ServiceEntry[] {
  const out = new Set(leaveOut);
  for (const entry of ordered) if (dependenciesOf(entry).some((name) => out.has(name))) out.add(entry.declaration.name);
  const wanted = new Set([only]);
  for (const entry of ordered.toReversed()) {
    if (wanted.has(entry.declaration.name)) for (const name of dependenciesOf(entry)) wanted.add(name);
  }
  return ordered.filter(({ declaration: { name } }) => !out.has(name) && (only === undefined || wanted.has(name)));
}

/** To a container, this machine's loopback goes by another name. */
async function valuesOf(pass: Pass, { values, site }: Held): Promise<ServiceValues> {
  const onLoopback = /^(127\.0\.0\.1|localhost|::1)$/.test(values.internalHost);
  if (site?.endpoint || !onLoopback || !(await pass.sites.hasEngine())) return values;
  const [from, to] = [values.internalHost, HOST_FROM_CONTAINER].map((host) => joinAddress(host, values.internalPort));
  const internalUrl = values.internalUrl.replace(from as string, to as string);
  return { ...values, internalHost: HOST_FROM_CONTAINER, internalUrl };
}

/** Says which services did not start because of this one. */
function naming(error: unknown, name: string, dependents: readonly ServiceEntry[]): unknown {
  if (dependents.length === 0 || !isDevServicesError(error)) return error;
  const names = listOf(dependents.map(({ declaration }) => declaration.name));
  const remedy = `${names} did not start because ${name} failed. ${error.remedy ?? ""}`.trim();
  return new DevServicesError(error.code, error.summary, {
    details: error.details,
    remedy,
    cause: error.cause ?? error,
  });
}

function skippedState(entry: ServiceEntry, reason: string): ServiceState {
  const { name, feature } = entry.declaration;
  const nothing = { image: null, containerId: null, address: null, ports: {}, env: {}, links: {}, timeline: [] };
  return {
    name,
    feature,
    action: "skip",
    reason,
    why: entry.why,
    dependsOn: dependenciesOf(entry),
    local: false,
    ...nothing,
  };
}

import { DevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import { type PassResult, runPass } from "../lifecycle/pass.js";
import { Sites } from "../lifecycle/sites.js";
import type { Member, SessionEvent } from "../lifecycle/state.js";
import type { Project } from "../project/project.js";

export interface Survey {
  /** Describe running services as they are, rather than as a start would leave them. */
  asItRuns: boolean;
  only?: string;
  onEvent?: (event: SessionEvent) => void;
}

export async function withSites<T>(project: Project, use: (sites: Sites) => Promise<T>): Promise<T> {
  const sites = new Sites(project);
  try {
    return await use(sites);
  } finally {
    await sites.close();
  }
}

/** Goes through the lifecycle as far as the plan. Nothing is started, locked or leased. */
export async function survey(sites: Sites, { asItRuns, only, onEvent = () => {} }: Survey): Promise<PassResult> {
  const { project } = sites;
  const { signal } = new AbortController();
  const idle = { inputs: new Set<string>(), useNetwork: async () => {} };
  const result = await runPass(
    { project, sites, runId: "", dryRun: true, asItRuns, signal, emit: onEvent, ...idle },
    { only },
  );
  if (result.failure) throw result.failure.error;
  return result;
}

/** The variables of those of the project's services that are running. */
export function projectEnv(project: Project): Promise<Record<string, string>> {
  return withSites(project, async (sites) => {
    const { held } = await survey(sites, { asItRuns: true });
    return Object.assign({}, ...[...held.values()].map(({ state }) => state.env)) as Record<string, string>;
  });
}

/** Calls `use` with a running service, with its real settings. */
export function withService<T>(project: Project, name: string, use: (member: Member) => T | Promise<T>): Promise<T> {
  return withSites(project, async (sites) => {
    const { held, skipped } = await survey(sites, { asItRuns: true, only: name });
    const member = held.get(name);
    if (member?.running) return use(member);
    const skip = skipped.find((service) => service.name === name);
    if (!member && !skip) throw unknownService(project, name);
    throw notRunning(name, skip?.reason);
  });
}

export function notRunning(name: string, skipped?: string): DevServicesError {
  return new DevServicesError("NOT_RUNNING", `${name} is not running${skipped ? `: ${skipped}` : ""}`, {
    remedy: skipped ? undefined : 'Start it with "devservices up".',
  });
}

export function unknownService(project: Project, name: string): DevServicesError {
  const names = project.services.map(({ declaration }) => declaration.name);
  return new DevServicesError("UNKNOWN_SERVICE", `This project has no service named ${name}`, {
    remedy: names.length > 0 ? `It has ${listOf(names)}.` : 'It has none. "devservices init" writes a config.',
  });
}

import { DevServicesError } from "../errors.js";
import type { DesiredService } from "../lifecycle/model/desired-service.js";
import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import { ServiceTask } from "../lifecycle/model/task.js";
import { forceRemedy } from "../lifecycle/plan/remedies.js";
import type { SessionOptions } from "../lifecycle/session.js";
import type { Project } from "../project/project.js";
import type { OwnedService } from "../services/declaration.js";
import { createSession } from "./create-session.js";
import { contextOutsideSession, unknownService, withRuntimes } from "./running-services.js";

export type WorkOptions = Pick<SessionOptions, "onEvent" | "signal">;

export interface StartedService {
  task: ServiceTask;
  handle: ServiceHandle;
  desired: DesiredService;
}

/** The declaration of a service whose dev data `command` may work on. */
export function devService(project: Project, name: string, command: string): OwnedService {
  const service = project.services.find(({ declaration }) => declaration.name === name);
  if (!service) throw unknownService(project, name);
  if (project.mode !== "dev") {
    throw new DevServicesError("NO_DATA", `${command} works on dev data, and the mode is test`, {
      remedy: "Every test run begins on clean data. For the dev data, pass --mode dev.",
    });
  }
  const skipped = project.disabled ?? service.skip?.reason;
  if (service.declaration.kind === "owned" && !skipped) return service.declaration;
  const force = `To use ours all the same, ${forceRemedy(name, service.detection?.isConfigured ?? true)}.`;
  throw new DevServicesError("NOT_OURS", `${name} is not run by devservices${skipped ? `: ${skipped}` : ""}`, {
    remedy: `${command} never touches a server of your own.${skipped && !project.disabled ? ` ${force}` : ""}`,
  });
}

/** Starts or joins one service, with what it depends on, and calls `use`, by default under its lock. */
export async function withStartedService<T>(
  project: Project,
  name: string,
  { onEvent = () => {}, signal = new AbortController().signal, lock = true }: WorkOptions & { lock?: boolean },
  use: (started: StartedService) => Promise<T>,
): Promise<T> {
  const session = createSession({ onEvent, signal, only: [name] });
  try {
    await session.apply(project);
    const handle = session.handles.find(({ state }) => state.name === name);
    if (!handle?.desired) throw unknownService(project, name);
    const { desired, runtime, key, service, dependencies } = handle;
    if (key && lock) await runtime?.keeper.call("lock", { key });
    try {
      return await withRuntimes(project, (runtimes) => {
        const context = contextOutsideSession(runtimes, { signal, emit: onEvent });
        return use({ task: new ServiceTask(context, service, dependencies, [], false, undefined), handle, desired });
      });
    } finally {
      if (key && lock) await runtime?.keeper.call("unlock", { key });
    }
  } finally {
    await session.close();
  }
}

import type { Session } from "../lifecycle/session.js";
import { createSession } from "../operations/create-session.js";
import type { SessionEvent } from "../lifecycle/model/service-state.js";
import { loadProject, type LoadedProject } from "../project/load.js";
import { exitNow } from "./exit.js";
import type { Invocation, Outcome } from "./invocation.js";
import { NO_SERVICES, Reporter } from "./output/reporter.js";
import { onSignals } from "./signals.js";

/** The project's services, ready. */
export interface Started {
  project: LoadedProject;
  session: Session;
  reporter: Reporter;
  /** Replace it to take over the signals. */
  onSignal(signal: NodeJS.Signals): void;
}

/** Starts or joins the services, does the work, and releases them however that ends. */
export async function withServices(
  { options, terminal }: Invocation,
  work: (started: Started) => Promise<Outcome>,
  given: { project?: LoadedProject; onlyChanges?: boolean; toHold?: boolean } = {},
): Promise<Outcome> {
  const project = given.project ?? (await loadProject(options));
  if (given.toHold && project.mode === "test") (await import("../lifecycle/held-copies.js")).forgetHeldCopies(project);
  const reporter = new Reporter(terminal);
  const controller = new AbortController();
  const { borrowTerminal } = reporter;
  const onEvent = (event: SessionEvent) => {
    const isChange = event.type !== "settled" || ["start", "replace"].includes(event.service.action);
    if (isChange || !given.onlyChanges) reporter.onEvent(event);
  };
  // `env` and the other commands look for test containers that belong to no run.
  const session = createSession({
    runId: given.toHold ? "" : undefined,
    onEvent,
    borrowTerminal,
    signal: controller.signal,
  });
  if (terminal.verbose) session.on(await eventLog());

  let interrupted: NodeJS.Signals | undefined;
  const started: Started = {
    project,
    session,
    reporter,
    onSignal(signal) {
      interrupted = signal;
      started.onSignal = exitNow;
      controller.abort();
    },
  };
  onSignals((signal) => started.onSignal(signal));

  try {
    reporter.expect(project);
    await session.apply(project).finally(() => reporter.finish());
    if (session.services.length === 0 && !project.disabled) terminal.note(NO_SERVICES);
    return interrupted ?? (await work(started));
  } catch (error) {
    if (interrupted) return interrupted;
    throw error;
  } finally {
    started.onSignal = exitNow;
    // The command's own status matters more than a failure to tidy up.
    await session.close().catch((error: unknown) => terminal.fail(error));
  }
}

async function eventLog(): Promise<(event: SessionEvent) => void> {
  const log = (await import("../log.js")).createLog(process.stderr);
  return ({ type, ...event }) => log.debug(event, type);
}

import type { WorkOptions } from "../operations/started-service.js";
import type { Project } from "../project/project.js";
import { exitNow } from "./exit.js";
import type { Invocation, Outcome } from "./invocation.js";
import { Reporter } from "./output/reporter.js";
import { onSignals } from "./signals.js";

/** Shows the progress of work on a service. The first signal aborts it, so that it can clean up; the second exits. */
export async function withProgress(
  { terminal }: Invocation,
  project: Project,
  work: (options: WorkOptions) => Promise<string>,
): Promise<Outcome> {
  const reporter = new Reporter(terminal);
  const controller = new AbortController();
  let interrupted: NodeJS.Signals | undefined;
  onSignals((signal) => {
    if (interrupted) exitNow(signal);
    interrupted = signal;
    controller.abort();
  });
  reporter.expect(project);
  try {
    terminal.done(
      await work({ onEvent: reporter.onEvent, signal: controller.signal }).finally(() => reporter.finish()),
    );
  } catch (error) {
    if (!interrupted) throw error;
  }
  return interrupted;
}

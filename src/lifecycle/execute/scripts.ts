import { relative } from "node:path";
import { listOf } from "../../host/list-of.js";
import { toStrings } from "../../services/checks.js";
import type { InitContext } from "../../services/declaration.js";
import { isManaged } from "../../startables/container.js";
import type { DesiredService, ScriptFiles } from "../model/desired-service.js";
import type { ServiceTask } from "../model/task.js";
import { allVariables, type ServiceOutputs } from "../outputs.js";
import { runUserCode } from "../user-code.js";

const NAMED_FILES = 5;

/** The data that scripts run on. `outputs` is called only if a script needs them. */
export interface ScriptTarget {
  outputs(): Promise<ServiceOutputs>;
  copy?: string;
}

/** Hands files to the service's `init`. */
export async function runFiles(
  task: ServiceTask,
  desired: DesiredService,
  step: NonNullable<InitContext["step"]>,
  { files, skipped = [] }: ScriptFiles,
  { outputs, copy }: ScriptTarget,
): Promise<void> {
  const { name } = task;
  const { project, signal, emit } = task.context;
  const { init } = desired.declaration;
  if (skipped.length > 0) {
    const names = skipped.slice(0, NAMED_FILES).map((file) => relative(project.base, file).replaceAll("\\", "/"));
    if (skipped.length > NAMED_FILES) names.push(`${skipped.length - NAMED_FILES} more`);
    task.warn(`The ${step} of ${name} does not run ${listOf(names)}: only scripts and dumps are run.`);
  }
  if (files.length === 0) return;
  task.phase(step);
  const containerEnv = toStrings(desired.overrides?.containerEnv ?? {});
  const context: InitContext = {
    files,
    copy,
    step,
    signal,
    root: project.base,
    progress: (progress) => task.phase(step, progress),
    note: (message) => emit({ type: "info", name, message }),
    variables: async () => ({ ...containerEnv, ...allVariables(task, await outputs()) }),
  };
  const run = async () => init?.run(desired.startable, context);
  await runUserCode(task, `${step.toUpperCase()}_FAILED`, `The ${step} of ${name} failed`, run);
  await afterScripts(task, desired);
}

export async function runSeedCommand(
  task: ServiceTask,
  desired: DesiredService,
  command: string,
  variables: Record<string, string>,
): Promise<void> {
  task.phase("seed");
  const { runProjectCommand } = await import("./project-command.js");
  await runProjectCommand(task, { setting: "seed", command, variables });
  await afterScripts(task, desired);
}

export async function afterScripts(task: ServiceTask, { declaration, startable }: DesiredService): Promise<void> {
  if (!declaration.afterScripts) return;
  const restart = isManaged(startable) ? startable.restart : undefined;
  const context = { restart, signal: task.context.signal, warn: (message: string) => task.warn(message) };
  const what = `${task.name} could not apply what its scripts changed`;
  await runUserCode(task, "HOOK_FAILED", what, async () => declaration.afterScripts?.(startable, context));
}

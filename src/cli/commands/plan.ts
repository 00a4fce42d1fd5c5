import { planProject } from "../../operations/plan.js";
import type { Invocation } from "../invocation.js";
import { NO_SERVICES, Reporter } from "../output/reporter.js";
import { alignRows } from "../output/table.js";
import { openProject } from "../project.js";

export default async function plan(invocation: Invocation): Promise<void> {
  const { flags, terminal } = invocation;
  const project = await openProject(invocation);
  const { suggestions } = project;
  const services = await planProject(project, new Reporter(terminal).onRemark);
  if (flags.json) return terminal.printJson({ services });

  const rows = services.map(({ name, action, image, reason }) => [name, action, image ?? "-", reason]);
  if (rows.length > 0) terminal.print(alignRows([["SERVICE", "ACTION", "IMAGE", "REASON"], ...rows]).join("\n"));
  else terminal.note(NO_SERVICES);
  for (const { feature, reason } of suggestions) {
    terminal.note(`${feature} is not started unasked, though ${reason}. To get it, list it under "services".`);
  }
}

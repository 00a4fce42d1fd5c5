import { listSnapshots, removeSnapshot, restoreSnapshot, saveSnapshot } from "../../operations/snapshots.js";
import { usageOf } from "../arguments.js";
import { usageError, type Invocation } from "../invocation.js";
import { alignRows } from "../output/table.js";
import { openProject } from "../project.js";

export default async function snapshot(invocation: Invocation): Promise<void> {
  const {
    terminal,
    operands: [action = "", service, name],
  } = invocation;
  const usage = `Usage: ${usageOf("snapshot")}`;
  if (action === "list") {
    if (name !== undefined) throw usageError(`snapshot list did not expect "${name}"`, usage);
    return list(invocation, service);
  }
  if (!["save", "restore", "remove"].includes(action)) throw usageError(`snapshot cannot "${action}"`, usage);
  if (!service || !name) throw usageError(`snapshot ${action} needs a service and a name`, usage);

  const project = await openProject(invocation);
  if (action === "save") {
    await saveSnapshot(project, service, name);
    terminal.done(`Saved the data of ${service} as ${name}`);
  } else if (action === "restore") {
    await restoreSnapshot(project, service, name);
    terminal.done(`Restored the data of ${service} from ${name}`);
  } else {
    await removeSnapshot(project, service, name);
    terminal.done(`Deleted snapshot ${name} of ${service}`);
  }
}

async function list(invocation: Invocation, service: string | undefined): Promise<void> {
  const { flags, terminal } = invocation;
  const snapshots = await listSnapshots(await openProject(invocation), service);
  if (flags.json) return terminal.printJson({ snapshots });
  if (snapshots.length === 0) return terminal.note("There are no snapshots");
  const rows = snapshots.map((row) => [row.service, row.name, new Date(row.created).toLocaleString("sv")]);
  terminal.print(alignRows([["SERVICE", "SNAPSHOT", "CREATED"], ...rows]).join("\n"));
}

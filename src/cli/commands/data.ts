import { formatBytes } from "../../host/format-bytes.js";
import { listData, removeDataSet } from "../../operations/data-sets.js";
import type { DataRow } from "../../operations/reports.js";
import { canAsk, confirm } from "../confirm.js";
import { type Invocation, type Outcome, usageError } from "../invocation.js";
import { alignRows } from "../output/table.js";
import { plainText } from "../output/plain-text.js";
import { openProject } from "../project.js";

const OPERANDS: Record<string, string[]> = { list: [], adopt: ["a service", "an id"], remove: ["an id"] };

export default async function data(invocation: Invocation): Promise<Outcome> {
  const [action = "", ...operands] = invocation.operands;
  const usage = `Usage: ${invocation.usage}`;
  const needed = Object.hasOwn(OPERANDS, action) ? OPERANDS[action] : undefined;
  if (!needed) throw usageError(`data cannot "${action}"`, usage);
  if (operands.length > needed.length)
    throw usageError(`data ${action} did not expect "${operands[needed.length]}"`, usage);
  if (operands.length < needed.length) throw usageError(`data ${action} needs ${needed.join(" and ")}`, usage);
  const [first = "", second = ""] = operands;
  if (action === "adopt") return adopt(invocation, first, second);
  return action === "remove" ? remove(invocation, first) : list(invocation);
}

async function list(invocation: Invocation): Promise<void> {
  const { flags, terminal } = invocation;
  const all = flags.all === true;
  const rows = await listData(await openProject(invocation), { all });
  if (flags.json) return terminal.printJson({ data: rows });
  if (rows.length === 0) {
    return terminal.note(
      all ? "There is no data" : 'This project has no data. "devservices data list --all" shows that of others',
    );
  }
  const cells = rows.map((row) => [
    row.id,
    row.service,
    describeKind(row),
    row.version ?? "-",
    row.size === null ? "-" : formatBytes(row.size),
    new Date(row.lastUsed).toLocaleString("sv").slice(0, -3),
    row.inUse ? "in use" : row.used ? "yes" : row.note ? `no: ${row.note}` : "no",
    row.project,
  ]);
  const head = ["ID", "SERVICE", "KIND", "VERSION", "SIZE", "LAST USE", "USED", "PROJECT"];
  terminal.print(alignRows([head, ...cells.map((row) => row.map(plainText))]).join("\n"));
}

async function adopt(invocation: Invocation, service: string, id: string): Promise<Outcome> {
  const project = await openProject(invocation);
  // Nothing is lost, so only an interactive user is asked to confirm.
  if (canAsk()) await confirm(invocation, `Give ${service} the data ${id}? What it has now is kept.`);
  const [{ adoptData }, { replaceAndReport }] = await Promise.all([
    import("../../operations/adopt.js"),
    import("./replace-and-report.js"),
  ]);
  return replaceAndReport(invocation, `${service} has the data of ${id}`, (options) =>
    adoptData(project, service, id, options),
  );
}

async function remove(invocation: Invocation, id: string): Promise<void> {
  const describe = (row: DataRow) => plainText(`${id}, of ${row.service} in ${row.project} (${describeKind(row)})`);
  const row = await removeDataSet(await openProject(invocation), id, {
    confirm: (toRemove) => confirm(invocation, `Delete ${describe(toRemove)}? This cannot be undone.`),
  });
  invocation.terminal.done(`Deleted ${describe(row)}`);
}

function describeKind({ kind, name, branch, replacedBy }: DataRow): string {
  if (kind === "snapshot") return `snapshot ${name}`;
  if (kind === "kept") return `before ${replacedBy}${branch === null ? "" : ` on ${branch}`}`;
  return branch === null ? "data" : `branch ${branch}`;
}

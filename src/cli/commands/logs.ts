import { once } from "node:events";
import { serviceLogs } from "../../operations/logs.js";
import { usageError, type Invocation } from "../invocation.js";
import { openProject } from "../project.js";

export default async function logs(invocation: Invocation): Promise<void> {
  const {
    flags,
    operands: [name = ""],
  } = invocation;
  if (flags.tail !== undefined && !/^\d+$/.test(String(flags.tail))) {
    throw usageError(`--tail cannot be "${flags.tail}"`, "Write a number of lines, as in --tail 100.");
  }
  const options = { follow: flags.follow === true, tail: flags.tail === undefined ? undefined : Number(flags.tail) };
  for await (const line of serviceLogs(await openProject(invocation), name, options)) {
    if (!process.stdout.write(`${line}\n`)) await once(process.stdout, "drain");
  }
}

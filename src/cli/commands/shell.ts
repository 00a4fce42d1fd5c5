import { openShell } from "../../operations/shell.js";
import type { Invocation } from "../invocation.js";
import { openProject } from "../project.js";

export default async function shell(invocation: Invocation): Promise<number> {
  const [name = "", ...args] = invocation.operands;
  return openShell(await openProject(invocation), name, args);
}

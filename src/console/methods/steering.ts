import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { LoadedProject } from "../../project/load.js";
import { withDependents } from "../dependents.js";
import { changesRefused, problemOf } from "../problem.js";
import { consoleMethod, type ConsoleMethod } from "../public.js";
import { callDevProcess, findDevProcess } from "../workbench/dev-process.js";
import { keepsData } from "../workbench/overview.js";
import type { Workbench } from "../workbench/workbench.js";

interface Steering<Params> {
  name: string;
  description: string;
  changes: "services" | "data";
  params: StandardSchemaV1<unknown, Params>;
  /** What it stops. That ends the data of a service that does not persist. */
  interrupts?: "service" | "dependents too";
  /** Says what was done. */
  run(params: Params, project: LoadedProject): Promise<string>;
}

/** A method that changes services. Such calls take turns, and run in the project's `devservices dev` if it has one. */
export function steering<Params extends { service?: string }>(
  bench: Workbench,
  { run, interrupts, ...method }: Steering<Params>,
): ConsoleMethod {
  return consoleMethod({
    ...method,
    run: (params, { caller }) =>
      bench.inTurn(async () => {
        const project = await bench.project();
        if (params.service !== undefined) await bench.entryOf(params.service);
        if (interrupts && params.service !== undefined && caller === "mcp" && !project.console.mcp.allowChanges) {
          await checkNothingLost(bench, params.service, interrupts);
        }
        const dev = bench.isUnderDev ? undefined : findDevProcess(project);
        if (dev) {
          await bench.letGo();
          return callDevProcess(dev, method.name, params);
        }
        try {
          const outcome = await run(params, project);
          bench.activity.note(outcome);
          return outcome;
        } catch (error) {
          bench.activity.note(`${method.name} failed: ${problemOf(error).summary}`, "ERROR");
          throw error;
        }
      }),
  });
}

async function checkNothingLost(
  bench: Workbench,
  name: string,
  interrupts: Steering<never>["interrupts"],
): Promise<void> {
  const project = await bench.project();
  const { members, problems } = await bench.lookout.look();
  if (problems[0] && !members.has(name)) {
    throw changesRefused(`What runs is not known (${problems[0].summary}), so this could delete data`);
  }
  const running = [...members.values()].map(({ state }) => state);
  for (const each of interrupts === "service" ? [name] : withDependents(name, running)) {
    const member = members.get(each);
    if (member?.entry.declaration.kind !== "owned" || member.state.action === "discover") continue;
    const edited = project.services.find(({ declaration }) => declaration.name === each);
    if (!keepsData((edited ?? member.entry).declaration, project, member)) {
      throw changesRefused(`${each} does not persist its data, so this could delete data`);
    }
  }
}

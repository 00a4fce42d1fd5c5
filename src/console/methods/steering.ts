import type { StandardSchemaV1 } from "@standard-schema/spec";
import { messageOf } from "../../errors.js";
import type { LoadedProject } from "../../project/load.js";
import { changesRefused } from "../problem.js";
import { consoleMethod, type ConsoleMethod } from "../public.js";
import { callDevProcess, findDevProcess } from "../workbench/dev-process.js";
import { isPersistent } from "../workbench/overview.js";
import type { Workbench } from "../workbench/workbench.js";

interface Steering<Params> {
  name: string;
  description: string;
  changes: "services" | "data";
  params: StandardSchemaV1<unknown, Params>;
  /** It stops the service, which ends the data of one that does not persist. */
  interrupts?: boolean;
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
        if (params.service !== undefined) {
          const entry = await bench.entryOf(params.service);
          const losesData =
            interrupts && entry.declaration.kind === "owned" && !isPersistent(entry.declaration, project);
          if (losesData && caller === "mcp" && !project.console.mcp.allowChanges) {
            throw changesRefused(`${params.service} does not persist its data, so this would delete data`);
          }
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
          bench.activity.note(`${method.name} failed: ${messageOf(error)}`, "ERROR");
          throw error;
        }
      }),
  });
}

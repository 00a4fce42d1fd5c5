import type { SessionEvent } from "../lifecycle/state.js";
import type { Project } from "../project/project.js";
import { survey, withSites } from "./attach.js";
import type { PlanRow } from "./reports.js";

/** What a start would do to each service, and why. `onEvent` gets the warnings that a start would give. */
export function planProject(project: Project, onEvent?: (event: SessionEvent) => void): Promise<PlanRow[]> {
  return withSites(project, async (sites) => {
    const { held, skipped } = await survey(sites, { asItRuns: false, onEvent });
    const states = [...[...held.values()].map(({ state }) => state), ...skipped];
    return states.map(({ name, feature, image, containerId, action, reason, why, dependsOn }) => {
      const explained = action === "start" && why ? `${reason}; ${why}` : reason;
      return { name, feature, image, containerId, action: action as PlanRow["action"], reason: explained, dependsOn };
    });
  });
}

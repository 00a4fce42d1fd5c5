import { hasComposeFile } from "../project/compose-files.js";
import { identify } from "../lifecycle/identity.js";
import type { Site } from "../lifecycle/site.js";
import type { Sites } from "../lifecycle/sites.js";
import type { Project } from "../project/project.js";
import { readLabels } from "../reuse/labels.js";
import type { Result } from "../reuse/protocol.js";
import { survey } from "./attach.js";

/** An instance of ours, or a container that we use, with what this project calls it. */
export type Listed = Result<"list">[number] & {
  site: Site;
  name: string;
  feature: string;
  project: string;
  own: boolean;
};

/** Every instance of this owner. `own` marks this project's: those it started or holds, and shared ones it asks for. */
export async function listInstances(sites: Sites): Promise<Listed[]> {
  const { project } = sites;
  const shared = sharedKeys(project);
  const perSite = (await sites.all()).map(async (site) =>
    (await site.keeper.call("list", {})).map((row): Listed => {
      const labels = row.borrowed ? {} : readLabels(row.instance);
      const root = labels.project ?? row.instance.labels["com.docker.compose.project.working_dir"] ?? "";
      const name = shared.get(row.key) ?? labels.name ?? row.instance.labels["com.docker.compose.service"] ?? row.key;
      const own = root === project.root || shared.has(row.key) || row.holds.includes(project.root);
      return { ...row, site, name, feature: labels.feature ?? name, project: root, own };
    }),
  );
  const listed = (await Promise.all(perSite)).flat();
  if (shared.size > 0 || hasComposeFile(project)) await addDiscovered(sites, listed);
  return listed.sort((a, b) => a.project.localeCompare(b.project) || a.name.localeCompare(b.name));
}

function sharedKeys(project: Project): Map<string, string> {
  const keys = new Map<string, string>();
  for (const { declaration } of project.services) {
    if (declaration.kind !== "owned" || !declaration.shared) continue;
    keys.set(identify(declaration, { ...project, mode: "dev" }, { runId: "", slot: 0 }).key, declaration.name);
  }
  return keys;
}

/** Adds the containers of a Compose file or a Quarkus app that serve this project. */
async function addDiscovered(sites: Sites, listed: Listed[]): Promise<void> {
  // Listing and removing must still work while the project's files are broken.
  const { held } = await survey(sites, { asItRuns: true }).catch(() => ({ held: [] }));
  for (const { found, site, state, running } of held.values()) {
    if (!found || !site) continue;
    for (const row of listed) if (found.keys?.includes(row.key)) row.own = true;
    const named = { name: state.name, feature: state.feature };
    const known = listed.find(({ instance }) => instance.id === state.containerId);
    if (known) Object.assign(known, named);
    const reached =
      !known && running && state.containerId && (await site.keeper.call("inspect", { id: state.containerId }));
    if (!reached) continue;
    const { users, holds, neededBy } = await site.keeper.call("observe", { key: found.keys?.[0] ?? "none" });
    const usage = { users, holds, neededBy, timeLeft: null, busy: false };
    listed.push({
      ...reached,
      ...usage,
      ...named,
      site,
      key: "",
      borrowed: true,
      project: sites.project.root,
      own: true,
    });
  }
}

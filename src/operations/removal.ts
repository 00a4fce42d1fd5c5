import { statSync } from "node:fs";
import type { Volume } from "../backend/backend.js";
import { codeOf } from "../errors.js";
import { checkUnused, describeUsers } from "../lifecycle/release.js";
import type { Site } from "../lifecycle/site.js";
import type { Sites } from "../lifecycle/sites.js";
import type { Project } from "../project/project.js";
import { spareBuilds } from "../reuse/built-images.js";
import { retire } from "../reuse/keeper/cleanup.js";
import { FORMAT, readLabels, toLabels } from "../reuse/labels.js";
import { withSites } from "./attach.js";
import { type Listed, listInstances } from "./instances.js";
import type { RemovalRow } from "./reports.js";
import { withStoredData } from "./stored-data.js";

/** Asked with the data that is about to be deleted. `false`, or a rejection, leaves it all. */
export type Confirm = (doomed: RemovalRow[]) => boolean | Promise<boolean>;

/** Lets go of the project's services, and removes those that nobody else uses. Data stays. */
export function down(project: Project): Promise<RemovalRow[]> {
  return withSites(project, async (sites) => {
    const own = (await listInstances(sites)).filter((row) => row.own && row.key);
    for (const { site, key } of own) await site.keeper.call("hold", { key, project: project.root, held: false });
    return evictAll(own);
  });
}

/** Removes every project's idle services, caches and built images. With `data`, also data whose folder is gone. */
export function prune(
  project: Project,
  { data = false, confirm }: { data?: boolean; confirm: Confirm },
): Promise<RemovalRow[]> {
  return withSites(project, async (sites) => {
    const orphans = data ? await findOrphans(sites) : [];
    if (orphans.length > 0 && !(await confirm(orphans.map(({ volume }) => volumeRow(volume, false)))))
      orphans.length = 0;

    const listed = (await listInstances(sites)).filter(({ key }) => key);
    for (const { site, key, holds } of listed) {
      for (const root of holds.filter(isGone)) await site.keeper.call("hold", { key, project: root, held: false });
    }
    const rows = await evictAll(listed);
    for (const site of await sites.all()) rows.push(...(await removeCaches(site, project)));
    for (const { site, volume } of orphans) rows.push(await removeOrphan(sites, site, volume));
    for (const site of await sites.all()) rows.push(...(await removeBuilds(site, project)));
    return rows;
  });
}

/** Deletes a service's data, and the service with it. Its snapshots stay. */
export async function reset(project: Project, name: string, { confirm }: { confirm: Confirm }): Promise<RemovalRow[]> {
  const row: RemovalRow = { name, project: project.root, kind: "data", removed: false };
  // Asking may take minutes, so the lock is not held meanwhile, and the check is made on both sides of it.
  const exists = await withStoredData(project, name, async (stored) => {
    if (stored) checkUnused(name, stored.seen);
    return stored?.data !== undefined || stored?.seen.instance !== undefined;
  });
  if (!exists) return [];
  if (!(await confirm([row]))) return [{ ...row, reason: "not confirmed" }];
  return withStoredData(project, name, async (stored) => {
    if (!stored) return [];
    const { sites, site, backend, key, seen, data } = stored;
    checkUnused(name, seen);
    if (seen.instance) await retire(backend, seen.instance);
    if (data) await backend.removeVolume(data.name);
    sites.forget(site, key);
    return [{ ...row, removed: true }];
  });
}

function evictAll(listed: readonly Listed[]): Promise<RemovalRow[]> {
  const evictions = listed.map(async ({ site, key, name, project, borrowed, instance }): Promise<RemovalRow> => {
    const { removed, ...usage } = await site.keeper.call("evict", { key });
    const reason = removed ? undefined : `in use by ${describeUsers(usage) ?? "a process that is starting it"}`;
    const mode = borrowed ? undefined : readLabels(instance).mode;
    return { name, project, kind: "service", removed, borrowed, mode, reason };
  });
  return Promise.all(evictions);
}

async function removeCaches(site: Site, { places }: Project): Promise<RemovalRow[]> {
  const backend = await site.backend();
  const caches = await backend.listVolumes(toLabels({ owner: places.owner, format: FORMAT, kind: "cache" }));
  const removals = caches.map((cache) =>
    backend.removeVolume(cache.name).then(
      () => volumeRow(cache, true),
      () => ({ ...volumeRow(cache, false), reason: "in use by a running service" }),
    ),
  );
  return Promise.all(removals);
}

async function removeBuilds(site: Site, { places }: Project): Promise<RemovalRow[]> {
  const backend = await site.backend();
  const rows: RemovalRow[] = [];
  for (const image of await spareBuilds(backend, { owner: places.owner })) {
    const { project = "" } = readLabels(image);
    if (await backend.removeImage(image.name)) rows.push({ name: image.name, project, kind: "image", removed: true });
  }
  return rows;
}

async function findOrphans(sites: Sites): Promise<{ site: Site; volume: Volume }[]> {
  const labels = toLabels({ owner: sites.project.places.owner, format: FORMAT });
  const perSite = (await sites.all()).map(async (site) => {
    const volumes = await (await site.backend()).listVolumes(labels);
    const orphans = volumes.filter((volume) => {
      const { kind, key = "", project = "", shared } = readLabels(volume);
      // Shared data belongs to every project that has used it. If we have lost track of those, it stays.
      const projects = shared === "true" ? sites.projectsOf(key) : [project];
      return (kind === "data" || kind === "snapshot") && projects.length > 0 && [project, ...projects].every(isGone);
    });
    return orphans.map((volume) => ({ site, volume }));
  });
  return (await Promise.all(perSite)).flat();
}

async function removeOrphan(sites: Sites, site: Site, volume: Volume): Promise<RemovalRow> {
  const { key = "", kind } = readLabels(volume);
  const seen = await site.keeper.call("acquire", { key });
  try {
    const users = describeUsers(seen);
    if (users || seen.instance) return { ...volumeRow(volume, false), reason: `in use by ${users ?? "its service"}` };
    await (await site.backend()).removeVolume(volume.name);
    if (kind === "data") sites.forget(site, key);
    return volumeRow(volume, true);
  } finally {
    await site.keeper.call("unlock", { key });
  }
}

function volumeRow(volume: Volume, removed: boolean): RemovalRow {
  const { kind, service = volume.name, snapshot, project = "" } = readLabels(volume);
  return { name: snapshot ? `${service} ${snapshot}` : service, project, kind: kind as RemovalRow["kind"], removed };
}

/** A folder that we may not look into is not gone. */
function isGone(folder: string): boolean {
  try {
    return !statSync(folder);
  } catch (error) {
    return codeOf(error) === "ENOENT";
  }
}

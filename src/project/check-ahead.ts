import { badSetting, type Path, settingOf } from "../config/layer.js";
import { isDevServicesError } from "../errors.js";
import { expandFiles } from "../host/files.js";
import { DEFINITION, isManaged } from "../startables/container.js";
import type { Project } from "./project.js";
import type { ServiceDraft } from "./service-collector.js";

/** Throws a mistake that would otherwise show only as its service starts, such as a file that is missing. */
export async function checkAhead({ services, base, mode }: Project, drafts: readonly ServiceDraft[]): Promise<void> {
  const portOwners = new Map<unknown, string>();
  for (const service of services.filter(({ skip }) => !skip)) {
    const draft = drafts.find(({ declaration }) => declaration.name === service.declaration.name);
    if (draft) {
      checkCycles(draft, drafts);
      if (mode === "dev") claimPorts(draft, portOwners);
      await checkScripts(draft, base);
    }
    try {
      if (!service.resolve) continue;
      const { declaration, overrides, checkOverrides } = await service.resolve({});
      if (declaration.kind !== "owned" || !overrides?.ports) continue;
      const startable = await declaration.supplier({});
      if (isManaged(startable)) checkOverrides?.((await startable[DEFINITION]()).spec);
    } catch (error) {
      // Any other failure may only mean that the services that it depends on have not started.
      if (isDevServicesError(error) && settingOf(error)) throw error;
    }
  }
}

function claimPorts({ configured: { name, common, scope } }: ServiceDraft, owners: Map<unknown, string>): void {
  const others = Object.entries(common.hostPorts ?? {}).map(([key, port]) => ({ path: ["hostPorts", key], port }));
  for (const { path, port } of [{ path: ["port"], port: common.port }, ...others].filter((each) => each.port)) {
    const owner = owners.get(port);
    if (owner) throw badSetting(scope, path, `is ${port}, which ${owner} has too`, "Change or remove one of the two.");
    owners.set(port, name);
  }
}

/** Blames the first setting of this service that leads back to it. */
function checkCycles(draft: ServiceDraft, drafts: readonly ServiceDraft[]): void {
  const own = draft.declaration.name;
  const seen = new Set<string>();
  const wayBack = (name: string): string[] | undefined => {
    if (name === own) return [name];
    const next = !seen.has(name) && seen.add(name) && drafts.find(({ declaration }) => declaration.name === name);
    const [rest] = next
      ? linksOf(next)
          .flatMap(({ service }) => [wayBack(service) ?? []])
          .filter((way) => way.length > 0)
      : [];
    return rest && [name, ...rest];
  };
  for (const { service, path } of linksOf(draft)) {
    const way = wayBack(service);
    if (!way) continue;
    const [problem, remedy] = [
      `makes a cycle: ${[own, ...way].join(" → ")}`,
      "Remove it, or another link of the cycle.",
    ];
    throw badSetting(draft.configured.scope, path, problem, remedy, "DEPENDENCY_CYCLE");
  }
}

function linksOf({ configured: { name, common, references } }: ServiceDraft): { service: string; path: Path }[] {
  const named = (common.dependsOn ?? []).map((service, index) => ({ service, path: ["dependsOn", index] }));
  return [...named, ...references.filter(({ service, path }) => service !== name || path[0] !== "export")];
}

async function checkScripts({ declaration, configured: { given, scope } }: ServiceDraft, base: string): Promise<void> {
  if (declaration.kind !== "owned" || !declaration.init) return;
  const { extensions = [] } = declaration.init;
  for (const key of ["init", "seed"]) {
    const isList = Array.isArray(given[key]);
    for (const [index, text] of [given[key]].flat().entries()) {
      // A text may also be several paths, a reference, or the command of a seed.
      if (typeof text !== "string" || /,|\$\{/.test(text)) continue;
      const isFile = !/\s/.test(text) && extensions.some((ending) => text.toLowerCase().endsWith(ending));
      if (key === "seed" && !isList && !isFile) continue;
      await expandFiles([text], base, { setting: key }).catch(() => {
        const [path, remedy] = [isList ? [key, index] : [key], "Paths are relative to the config file."];
        throw badSetting(scope, path, `names ${text}, which does not exist`, remedy, "FILE_NOT_FOUND");
      });
    }
  }
}

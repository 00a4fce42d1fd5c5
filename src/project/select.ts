import { presetCalled, presetForRole } from "../config/advice.js";
import { type Amendment, badSetting, merge, type Path, withAmendments } from "../config/layer.js";
import { COMMON_KEYS } from "../config/service-schema.js";
import { nearest, unknownKey } from "../config/spelling.js";
import { anyImage } from "../extensions/any-image.js";
import type { AnyExtension } from "../extensions/extension.js";
import type { Registry } from "../extensions/registry.js";
import type { Evidence } from "./detect.js";
import type { ServiceLayers } from "./service-layers.js";

/** A service that the project wants from an extension. */
export interface Selection extends Partial<Evidence> {
  name: string;
  extension: AnyExtension;
  /** Only detected: the user has not asked for it. */
  autoDetected: boolean;
}

/**
 * What is configured, and what is detected. A configured service takes the place of the detected one of its extension.
 * A name that picks no extension is left over, because it may be that of a service which code declares.
 */
export async function selectServices(
  layers: ServiceLayers,
  evidence: ReadonlyMap<string, Evidence>,
  registry: Registry,
): Promise<Selection[]> {
  const chosen = new Map<string, { use: string; why?: string; autoDetected: boolean }>();
  const secondDatabase = (name: string) => (evidence.get(name)?.usage ? evidence.get(name)?.use : undefined);
  const byVariable = registry.summaries.map(({ name }) => name).filter((name) => layers.hasVariable(name, "enabled"));
  for (const name of new Set([...layers.names, ...byVariable])) {
    const use = layers.declarations.has(name) ? undefined : (useOf(name, layers, registry) ?? secondDatabase(name));
    if (use) chosen.set(name, { use, why: layers.of(name)[0]?.where([]), autoDetected: false });
  }
  const used = [...chosen].filter(([name]) => !secondDatabase(name));
  const features = [...layers.declarations.values()].map(({ feature }) => feature);
  for (const [name, { use, usage }] of evidence) {
    // If the config has several services of one preset, it replaces all detected ones.
    const isReplaced = used.some(([other, choice]) => choice.use === use && !(usage && other === use));
    if (isReplaced || chosen.has(name) || layers.declarations.has(use) || features.includes(use)) continue;
    chosen.set(name, { use, autoDetected: true });
  }
  const selections = await Promise.all(
    [...chosen].map(async ([name, { use, ...choice }]) => ({
      name,
      extension: await registry.load(use),
      ...choice,
      ...evidence.get(secondDatabase(name) ? name : use),
    })),
  );
  return selections.filter(({ extension, autoDetected }) => extension.services || !autoDetected);
}

/** Of the names that nothing declares, those with an image or a build are containers, and the rest are mistakes. */
export function selectLeftovers(layers: ServiceLayers, declared: readonly string[], registry: Registry): Selection[] {
  return layers.names
    .filter((name) => !declared.includes(name))
    .flatMap((name) => {
      const scope = { prefix: ["services", name], layers: layers.of(name) };
      const given = merge(scope.layers);
      if (registry.off.has(String(given.use ?? name))) return [];
      if (given.image ?? given.build)
        return { name, extension: anyImage, why: scope.layers[0]?.where([]), autoDetected: false };
      const typo = Object.keys(given).find((key) => !COMMON_KEYS.includes(key) && nearest(key, ["image", "build"]));
      if (typo) throw unknownKey(scope, [typo], COMMON_KEYS);
      const forRole = presetForRole(name);
      // Includes "services", because a typo in the first word of a key path is read as a service's name.
      const remedy = forRole
        ? `Name its preset, as in: use: ${forRole}`
        : presetRemedy(name, [...declared, ...registry.names, "services"]);
      const error = badSetting(scope, [], "is no preset, and has no image", remedy);
      throw withAmendments(error, assumePreset(scope.prefix, forRole ?? presetMeant(name, registry.names)));
    });
}

function useOf(name: string, layers: ServiceLayers, registry: Registry): string | undefined {
  const scope = { prefix: ["services", name], layers: layers.of(name) };
  const { use } = merge(scope.layers);
  if (registry.names.includes(String(use ?? name))) return String(use ?? name);
  if (use === undefined) return undefined;
  if (registry.off.has(use as string)) return undefined;
  const problem = `is ${JSON.stringify(use)}, which is no preset or extension`;
  const error = badSetting(scope, ["use"], problem, presetRemedy(String(use), registry.names));
  throw withAmendments(error, assumePreset(scope.prefix, presetMeant(String(use), registry.names)));
}

function presetMeant(word: string, names: readonly string[]): string | undefined {
  const alias = presetCalled(word);
  return alias && names.includes(alias) ? alias : nearest(word, names);
}

function presetRemedy(word: string, names: readonly string[]): string {
  const meant = presetMeant(word, names);
  return meant
    ? `Did you mean ${meant}?`
    : 'Give it an image or a build, or a preset, as in use: postgres. "devservices presets" lists them.';
}

/** Lets the service's other settings be checked: as those of the preset, or else as those of any image. */
function assumePreset(service: Path, preset: string | undefined): Amendment[] {
  if (preset) return [{ path: [...service, "use"], value: preset }];
  return [{ path: [...service, "use"] }, { path: [...service, "image"], value: "unknown" }];
}

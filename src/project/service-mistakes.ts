import {
  type AdviceContext,
  hostPortOf,
  isBareVersion,
  portMappingAdvice,
  serviceAdvice,
  withVersion,
} from "../config/advice.js";
import { badSetting, isMap, layerOf, type Scope, valueAt, type Values } from "../config/layer.js";
import { defaultsOf } from "../config/schema-keys.js";
import { COMMON_KEYS } from "../config/service-schema.js";
import { suggest, unknownKey } from "../config/spelling.js";
import { anyImage } from "../extensions/any-image.js";
import type { AnyExtension } from "../extensions/extension.js";

/** A service's settings as they were given. */
export interface GivenSettings {
  scope: Scope;
  given: Values;
  extension?: AnyExtension;
  ownKeys: readonly string[];
}

/** The error for a key that the service does not have. */
export async function wrongKey(key: string, settings: GivenSettings): Promise<Error> {
  const { scope, ownKeys } = settings;
  const advice = serviceAdvice(key, asWritten(key, settings), await contextOf(settings));
  return unknownKey(scope, [key], [...new Set([...ownKeys, ...COMMON_KEYS])], advice);
}

/** Refuses values that have the right type, or nearly, but would fail only much later. */
export async function checkCommonMistakes(settings: GivenSettings): Promise<void> {
  const { scope, given } = settings;
  if (given.image !== undefined && isBareVersion(given.image)) {
    const version = String(asWritten("image", settings));
    const { image = String(scope.prefix.at(-1)) } = await contextOf(settings);
    throw badSetting(
      scope,
      ["image"],
      `is ${version}, which is only a version`,
      `Write: image: ${withVersion(image, version)}`,
    );
  }
  const mapped = typeof given.port === "string" && hostPortOf(given.port);
  if (mapped) throw badSetting(scope, ["port"], `is "${given.port}", but must be one number`, `Write: port: ${mapped}`);
  if (Array.isArray(given.expose)) {
    const remedy = "Remove it: services that refer to each other reach all of each other's ports.";
    throw badSetting(scope, ["expose"], "is a list, but must be true or false", remedy);
  }
  checkReadyPorts(settings);
  for (const [index, port] of [given.ports].flat().entries()) {
    const advice = typeof port === "string" && portMappingAdvice(port, await contextOf(settings));
    const path = Array.isArray(given.ports) ? ["ports", index] : ["ports"];
    if (advice) throw badSetting(scope, path, `is "${port}", but must be a port in the container`, advice);
  }
}

/** A preset has ports of its own, which are not known yet. */
function checkReadyPorts({ scope, given: { ready, ports }, extension }: GivenSettings): void {
  const names = isMap(ports) ? Object.keys(ports) : [];
  for (const [index, check] of extension === anyImage && names.length > 0 ? [ready].flat().entries() : []) {
    const port = valueAt(check, ["port"]);
    if (typeof port !== "string" || /^\d+$|\$\{/.test(port) || names.includes(port)) continue;
    const path = ["ready", ...(Array.isArray(ready) ? [index] : []), "port"];
    throw badSetting(scope, path, `is ${port}, but no port has that name`, suggest(port, names, "The ports are"));
  }
}

/** YAML reads the version 8.0 as the number 8. */
function asWritten(key: string, { scope, given }: GivenSettings): unknown {
  return layerOf(scope.layers, [key])?.spelling?.([key]) ?? given[key];
}

async function contextOf({ given, extension, ownKeys }: GivenSettings): Promise<AdviceContext> {
  const images = [given.image, (await defaultsOf(extension?.config)).image];
  const image = images.find((each) => typeof each === "string" && !isBareVersion(each)) as string | undefined;
  return { image, given, ownKeys: extension === anyImage ? [] : ownKeys };
}

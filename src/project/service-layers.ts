import { shorthandAdvice } from "../config/advice.js";
import { badSetting, isMap, type Layer, type Path, withAmendments, within } from "../config/layer.js";
import { EnvSettings, envName } from "../config/overrides.js";
import { COMMON_KEYS, MAP_KEYS } from "../config/service-schema.js";
import { readCatalog } from "../extensions/catalog.js";
import { NAME } from "../extensions/shape.js";
import type { DevService } from "../services/declaration.js";
import type { Sources } from "./sources.js";

export function isDeclaration(value: unknown): value is DevService {
  return isMap(value) && (value.kind === "owned" || value.kind === "discovered") && typeof value.feature === "string";
}

/** What the user says of each service, in the config, the environment and `--set`. */
export class ServiceLayers {
  /** Services that a config in code declares itself, by the name that it gives them. */
  readonly declarations = new Map<string, DevService>();
  readonly #config: Map<string, Layer[]>;
  readonly #set: Map<string, Layer[]>;
  readonly #env: EnvSettings;

  /** With `setOnly`, the caller's own declarations are not reshaped by a config or variable that was meant for others. */
  constructor({ config, env, set }: Sources, { setOnly }: { setOnly: boolean }) {
    this.#config = this.#byService(setOnly ? [] : config);
    this.#env = setOnly ? new EnvSettings({}) : env;
    this.#set = this.#byService(set);
  }

  /** The services that are named in the config or by `--set`. */
  get names(): string[] {
    return [...new Set([...this.#config.keys(), ...this.#set.keys()])];
  }

  hasVariable(name: string, key: string): boolean {
    return this.#env.has(envName(name, key));
  }

  /** `ownKeys` are those of the service's extension, which have environment names too. */
  of(name: string, ownKeys: readonly string[] = []): Layer[] {
    const env = this.#env.take([name], [...COMMON_KEYS, ...ownKeys], MAP_KEYS);
    return [...(this.#config.get(name) ?? []), ...env, ...(this.#set.get(name) ?? [])];
  }

  #byService(layers: readonly Layer[]): Map<string, Layer[]> {
    const found = new Map<string, Layer[]>();
    for (const layer of layers) {
      const refuse = (path: Path, problem: string, remedy: string) =>
        badSetting({ prefix: [], layers: [layer] }, ["services", ...path], problem, remedy);
      const listed = layer.values.services ?? {};
      const services =
        Array.isArray(listed) && listed.every(isDeclaration)
          ? listed.map((service) => [service.name, service] as const)
          : isMap(listed) && Object.entries(listed);
      if (!services) throw refuse([], "must be a map, by name", "Write: services: { postgres: {}, redis: {} }");
      for (const [name, value] of services.filter((service) => service[1] !== undefined)) {
        if (!NAME.test(name)) {
          const error = refuse([name], "is not a name for a service", "Use letters, digits, - and _.");
          throw withAmendments(error, [{ path: ["services", name], rename: `x${name.replaceAll(/\W/g, "-")}` }]);
        }
        if (isDeclaration(value)) this.declarations.set(name, value);
        const isFlag =
          typeof value === "boolean" || (typeof value === "string" && /^(true|false|auto|on|off|yes|no)$/i.test(value));
        const settings = isDeclaration(value) ? {} : isFlag ? { enabled: value } : (value ?? {});
        if (!isMap(settings)) {
          const remedy =
            typeof value === "object" && !Array.isArray(value) ? "End a declaration with .build()." : undefined;
          const written = layer.spelling?.(["services", name]) ?? value;
          throw refuse(
            [name],
            "must be a map of settings, true or false",
            remedy ?? shorthandAdvice(name, written, readCatalog()),
          );
        }
        found.set(name, [...(found.get(name) ?? []), within(layer, ["services", name], settings)]);
      }
    }
    return found;
  }
}

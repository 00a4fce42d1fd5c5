import { checkName, incomplete, toStrings } from "./checks.js";
import type { DiscoveredService } from "./declaration.js";

/** Declares a service that runs already. It is never started, stopped or removed. */
export function discovered(): DiscoveredBuilder<"feature"> {
  return new DiscoveredBuilder({});
}

/** Each method returns a new builder. `Missing` lists the calls that `build()` still needs. */
export class DiscoveredBuilder<Missing extends "feature"> {
  declare readonly "~missing": Missing;
  readonly #draft: Partial<DiscoveredService>;

  /** @internal */
  constructor(draft: Partial<DiscoveredService>) {
    this.#draft = draft;
  }

  /** The kind of service, such as `"redis"`. */
  feature(feature: string): DiscoveredBuilder<never> {
    return new DiscoveredBuilder({ ...this.#draft, feature: checkName("feature", feature) });
  }

  /** What this project calls it. @default the feature */
  name(name: string): this {
    return this.#with({ name: checkName("name", name) });
  }

  /** The same as `name`. */
  serviceName(name: string): this {
    return this.name(name);
  }

  description(description: string): this {
    return this.#with({ description });
  }

  /** Its container, if it has one. Containers that depend on it then reach it by `internalHost`. */
  containerId(containerId: string): this {
    return this.#with({ containerId });
  }

  /** Variables for the app. */
  config(config: Readonly<Record<string, string | number | boolean>>): this {
    return this.#with({ config: { ...this.#draft.config, ...toStrings(config) } });
  }

  build(this: { readonly "~missing": never }): DiscoveredService;
  build(): DiscoveredService {
    const { feature, ...draft } = this.#draft;
    if (!feature) throw incomplete("discovered", "feature");
    return Object.freeze({ kind: "discovered", name: feature, feature, config: {}, ...draft });
  }

  #with(changes: Partial<DiscoveredService>): this {
    return new DiscoveredBuilder({ ...this.#draft, ...changes }) as this;
  }
}

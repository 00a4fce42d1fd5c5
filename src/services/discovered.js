var _a;
import { checkName, incomplete, toStrings } from "./checks.js";
/** Declares a service that runs already. It is never started, stopped or removed. */
export function discovered() {
    return new DiscoveredBuilder({});
}
/** Each method returns a new builder. `Missing` lists the calls that `build()` still needs. */
export class DiscoveredBuilder {
    #draft;
    /** @internal */
    constructor(draft) {
        this.#draft = draft;
    }
    /** The kind of service, such as `"redis"`. */
    feature(feature) {
        return new _a({ ...this.#draft, feature: checkName("feature", feature) });
    }
    /** What this project calls it. @default the feature */
    name(name) {
        return this.#with({ name: checkName("name", name) });
    }
    /** The same as `name`. */
    serviceName(name) {
        return this.name(name);
    }
    description(description) {
        return this.#with({ description });
    }
    /** Its container, if it has one. Containers that depend on it then reach it by `internalHost`. */
    containerId(containerId) {
        return this.#with({ containerId });
    }
    /** Variables for the app. */
    config(config) {
        return this.#with({ config: { ...this.#draft.config, ...toStrings(config) } });
    }
    build() {
        const { feature, ...draft } = this.#draft;
        if (!feature)
            throw incomplete("discovered", "feature");
        return Object.freeze({ kind: "discovered", name: feature, feature, config: {}, ...draft });
    }
    #with(changes) {
        return new _a({ ...this.#draft, ...changes });
    }
}
_a = DiscoveredBuilder;

var _a;
import { parseDuration } from "../host/duration.js";
import { checkName, incomplete, toStrings } from "./checks.js";
/** Declares a service that devservices starts, shares and removes. Declaring starts nothing. */
export function owned() {
    return new OwnedBuilder({});
}
/** Each method returns a new builder. `Missing` lists the calls that `build()` still needs. */
export class OwnedBuilder {
    #draft;
    /** @internal */
    constructor(draft) {
        this.#draft = draft;
    }
    /** The kind of service, such as `"redis"`. */
    feature(feature) {
        return new _a({ ...this.#draft, feature: checkName("feature", feature) });
    }
    /** What this project calls it. @default the service name, else the feature */
    name(name) {
        return this.#with({ name: checkName("name", name) });
    }
    /** What projects that share it call it. @default the name */
    serviceName(serviceName) {
        return this.#with({ serviceName: checkName("serviceName", serviceName) });
    }
    description(description) {
        return this.#with({ description });
    }
    /** Whatever makes the service what it is. When it changes, the service is replaced. */
    serviceConfig(serviceConfig) {
        return this.#with({ serviceConfig });
    }
    /** Services that must be ready first. The supplier receives their settings. */
    dependsOn(...names) {
        const dependsOn = [...new Set([...(this.#draft.dependsOn ?? []), ...names.flat()])];
        return new _a({ ...this.#draft, dependsOn });
    }
    /** Lets any project that asks for the same feature and service name join it, in dev mode. */
    shared(shared = true) {
        return this.#with({ shared });
    }
    /** How long it runs after its last user has gone; also `"forever"`. @default "10m", or 0 when `CI` is set */
    keep(keep) {
        return this.#with({ keep: parseDuration(keep, "keep") });
    }
    /** Whether its data outlives the container. @default true in dev mode */
    persist(persist = true) {
        return this.#with({ persist });
    }
    /** Makes the Startable, and must not start it: it is also called to learn whether a running one still fits. */
    startable(supplier) {
        return new _a({ ...this.#draft, supplier });
    }
    /** Variables that are known now. */
    config(config) {
        return this.#with({ config: { ...this.#draft.config, ...toStrings(config) } });
    }
    /** Variables that are known once it has started. One that gives `undefined` is left out. */
    configProvider(providers) {
        return this.#with({ providers: { ...this.#draft.providers, ...providers } });
    }
    /** Gives `url` and `internalUrl` from a `host:port`. @default `http://host:port` */
    url(url) {
        return this.#with({ url });
    }
    /** More values for references, such as `user`. They do not reach the app's environment. */
    values(values) {
        return this.#with({ values: { ...this.#draft.values, ...values } });
    }
    /** Addresses of its web consoles, by title. */
    links(links) {
        return this.#with({ links: { ...this.#draft.links, ...links } });
    }
    /** Runs once for each real start, never on reuse, and before anyone else may join. */
    postStartHook(hook) {
        return this.#with({ hooks: [...(this.#draft.hooks ?? []), hook] });
    }
    /** Files to load once, into empty data. */
    init(init) {
        return this.#with({ init });
    }
    /** A command to run on new data, and whenever its inputs change. */
    migrate(migrate) {
        return this.#with({ migrate });
    }
    /** The extension's settings that data is made with, such as a password. Existing data keeps the values it has. */
    dataSettings(...dataSettings) {
        return this.#with({ dataSettings });
    }
    /** Lets tests get clean data from a running server instead of a new one. */
    isolation(isolation) {
        return this.#with({ isolation });
    }
    /** Lets a matching container of a Compose file or a Quarkus app stand in for it. */
    recognize(recognition) {
        return this.#with({ recognition });
    }
    /** Its own client, logged in, for `devservices shell`. Runs in the container, or on this machine with no engine. */
    shell(shell) {
        return this.#with({ shell });
    }
    /** Runs SQL for the Dev UI and MCP. */
    query(query) {
        return this.#with({ query });
    }
    build() {
        const { feature, supplier, ...draft } = this.#draft;
        if (!feature)
            throw incomplete("owned", "feature");
        if (!supplier)
            throw incomplete("owned", "startable");
        const name = draft.name ?? draft.serviceName ?? feature;
        return Object.freeze({
            kind: "owned",
            name,
            feature,
            supplier,
            serviceName: name,
            serviceConfig: undefined,
            dependsOn: [],
            dataSettings: [],
            config: {},
            providers: {},
            values: {},
            links: {},
            hooks: [],
            ...draft,
        });
    }
    #with(changes) {
        return new _a({ ...this.#draft, ...changes });
    }
}
_a = OwnedBuilder;

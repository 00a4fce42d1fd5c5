import { DevServicesError, isDevServicesError, messageOf } from "../errors.js";
import type { OwnedService, Provider } from "../services/declaration.js";
import type { ServiceValues, Startable } from "../services/startable.js";
import type { Binding } from "../startables/container.js";
import type { Held, Job } from "./context.js";
import type { Change } from "./state.js";

/** What a ready service gives: variables, values for references, and links. */
export interface Offer {
  env: Record<string, string>;
  values: ServiceValues;
  links: Record<string, string>;
}

/** Where a service is, as the app and as other containers see it. */
export interface Whereabouts {
  host: string;
  port: string;
  internalHost: string;
  internalPort: string;
  /** By name: host port and inner port. */
  ports: readonly (readonly [name: string, host: number, inner: number])[];
}

export function whereaboutsOf({ address, ports, internalHost, endpoint }: Binding): Whereabouts {
  const published = ports.flatMap(([name, inner]) => {
    const host = address.ports[inner];
    return host === undefined ? [] : [[name, host, endpoint ? inner : host] as const];
  });
  const [, port = "", internalPort = ""] = published[0] ?? [];
  return { host: address.host, port: String(port), internalHost, internalPort: String(internalPort), ports: published };
}

/** Reads a URL or `host:port`. */
export function parseWhereabouts(text: string): Whereabouts {
  const [, host = "", port = ""] = /^(?:.*?:\/\/)?(?:[^/]*@)?(\[[^\]]*\]|[^:/?]*)(?::(\d+))?/.exec(text) ?? [];
  const bare = host.replace(/^\[|\]$/g, "");
  return { host: bare, port, internalHost: bare, internalPort: port, ports: [] };
}

export function joinAddress(host: string, port: string): string {
  return `${host.includes(":") ? `[${host}]` : host}${port && `:${port}`}`;
}

export function addressValues(where: Whereabouts, url: (address: string) => string): ServiceValues {
  const { host, port, internalHost, internalPort, ports } = where;
  return {
    host,
    port,
    internalHost,
    internalPort,
    url: url(joinAddress(host, port)),
    internalUrl: url(joinAddress(internalHost, internalPort)),
    ...Object.fromEntries(ports.map(([name, number]) => [`ports.${name}`, String(number)])),
    ...Object.fromEntries(ports.map(([name, , number]) => [`internalPorts.${name}`, String(number)])),
  };
}

/** Gives a URL from an address, in the shape of `sample`, which holds the address `where`. */
export function urlLike(sample: string | undefined, where: Whereabouts): (address: string) => string {
  const own = joinAddress(where.host, where.port);
  return (address) => sample?.replace(own, () => address) ?? `http://${address}`;
}

export async function makeOffer(
  service: OwnedService,
  startable: Startable,
  where: Whereabouts,
  copy?: string,
): Promise<Offer> {
  const provide = (providers: Readonly<Record<string, string | Provider<Startable>>>) =>
    runProviders(service.name, providers, startable, copy);
  const [provided, own, links] = await Promise.all([
    provide(service.providers),
    provide(service.values),
    provide(service.links),
  ]);
  // What providers give comes first, as the first variable is the one that is shown, and it wins.
  const env = { ...provided, ...service.config, ...provided };
  const isUrlOfIt = (value: string) => value.includes("://") && value.includes(joinAddress(where.host, where.port));
  const url = service.url
    ? (address: string) => service.url?.(address, copy) as string
    : urlLike(Object.values(env).find(isUrlOfIt), where);
  return { env, links, values: { ...env, ...addressValues(where, url), ...own } };
}

/** The variables that the app gets of an offer. */
export function exportsOf(job: Pick<Job, "entry" | "dependencies">, { env, values }: Offer): Record<string, string> {
  return job.entry.skip ? {} : (job.entry.exports?.(env, values, job.dependencies) ?? env);
}

type Facts = Pick<
  Held,
  "declaration" | "startable" | "site" | "key" | "found" | "slot" | "inProcess" | "managed" | "copyable"
> & {
  running?: boolean;
  image?: string | null;
  containerId?: string | null;
};

export function toHeld(job: Job, change: Omit<Change, "name">, offer: Offer, facts: Facts): Held {
  const { entry, dependencies, name } = job;
  const { image = null, containerId = null, running = true, ...rest } = facts;
  const { values, links } = offer;
  const ports = Object.entries(values).filter(([value]) => value.startsWith("ports."));
  const state = {
    name,
    action: change.action,
    reason: change.reason,
    feature: entry.declaration.feature,
    image,
    containerId,
    address: running && values.host ? joinAddress(values.host, values.port) : null,
    ports: Object.fromEntries(ports.map(([value, port]) => [value.slice("ports.".length), Number(port)])),
    env: running ? { ...exportsOf(job, offer), ...(entry.skip ? {} : facts.found?.env) } : {},
    links,
    dependsOn: job.needs.map((held) => held.state.name),
    why: entry.skip ? `only for what depends on it, as ${entry.skip.reason}` : entry.why,
    local: facts.site !== undefined && !facts.site.endpoint,
    timeline: job.timeline(),
  };
  return { ...rest, entry, dependencies, values, state, running };
}

/** Wraps a failure of the user's or an extension's code, so that it names the service. */
export function failureOf(code: string, what: string, cause: unknown): unknown {
  return isDevServicesError(cause) ? cause : new DevServicesError(code, `${what}: ${messageOf(cause)}`, { cause });
}

async function runProviders(
  service: string,
  providers: Readonly<Record<string, string | Provider<Startable>>>,
  startable: Startable,
  copy: string | undefined,
): Promise<Record<string, string>> {
  const provided = Object.entries(providers).map(async ([name, provider]) => {
    try {
      const value = typeof provider === "function" ? await provider(startable, copy) : provider;
      return value === undefined ? [] : [[name, String(value)] as const];
    } catch (error) {
      throw failureOf("PROVIDER_FAILED", `${service} could not provide ${name}`, error);
    }
  });
  return Object.fromEntries((await Promise.all(provided)).flat());
}

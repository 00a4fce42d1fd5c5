import { DevServicesError } from "../errors.js";
import type { Reached } from "../reuse/protocol.js";
import type { DiscoveredService } from "../services/declaration.js";
import { bind, bindWhenReady } from "./bind.js";
import type { Held, Job } from "./context.js";
import type { Design } from "./design.js";
import { redesign } from "./observe.js";
import { addressValues, makeOffer, parseWhereabouts, toHeld, urlLike, whereaboutsOf } from "./offer.js";
import { migrateIfDue } from "./prepare.js";
import type { Site } from "./site.js";
import type { Found } from "./state.js";

/* Services in containers that someone else started. We never start, stop or remove those here. */

/** Looks for a container that a Quarkus app shares under the same name, unless one of ours is there already. */
export async function findQuarkus(job: Job, { declaration, spec }: Design, key: string): Promise<Found | undefined> {
  const { sites } = job.pass;
  if (!(spec.image || spec.build) || !(await sites.hasEngine())) return undefined;
  const { keeper } = await sites.engine();
  const features = new Set([declaration.recognition?.quarkus ?? declaration.feature, declaration.feature]);
  const lookups = [...features].map((feature) => {
    return keeper.call("find", { labels: { [`quarkus-dev-service-${feature}`]: declaration.serviceName } });
  });
  const theirs = (await Promise.all(lookups)).flat().find(({ address }) => address);
  if (!theirs || (await keeper.call("inspect", { id: key }))) return undefined;
  return { containerId: theirs.instance.id, reason: `a Quarkus app shares it as ${declaration.serviceName}` };
}

/** Uses another's container for a service that we would otherwise have started. */
export async function adoptForeign(job: Job, asked: Design, found: Found): Promise<Held> {
  const site = await job.pass.sites.engine(job.name);
  const change = { action: "discover", reason: found.reason } as const;
  const reached = await inspect(job, site, found.containerId);
  if (!reached) {
    const offer = { env: {}, links: {}, values: addressValues(parseWhereabouts(""), () => "") };
    return toHeld(job, change, offer, { declaration: asked.declaration, site, found, running: false });
  }

  const { id, image, env, command } = reached.instance;
  const readFile = async (path: string) => (await (await site.backend()).readFile(id, path)).toString();
  const settings = await asked.declaration.recognition?.settings?.({ image, env, command, readFile });
  const design = settings ? await redesign(job, settings) : asked;
  const ports = design.ports.slice(0, 1).map(([, port]) => port);
  if (ports.some((port) => !(port in reached.address.ports))) throw notPublished(job, reached, ports);
  const binding = job.pass.dryRun
    ? bind(job, site, design, reached)
    : await bindWhenReady(job, site, design, { id, reached, ports, starting: false });

  // A console on a port that the container does not publish is simply not there.
  const { declaration, startable } = design;
  const links = Object.entries(declaration.links).map(([title, link]) => {
    return [
      title,
      async () =>
        Promise.resolve(startable)
          .then(link)
          .catch(() => undefined),
    ] as const;
  });
  const offer = await makeOffer(
    { ...declaration, links: Object.fromEntries(links) },
    startable,
    whereaboutsOf(binding),
  );
  if (!job.pass.dryRun && declaration.migrate) {
    const key = `foreign-${reached.instance.name}`;
    const { note } = await site.keeper.call("acquire", { key });
    let done = {};
    try {
      done = await migrateIfDue(job, design, offer, id, note);
    } finally {
      await site.keeper.call("unlock", { key, note: done });
    }
  }
  await joinNetwork(job, site, id);
  const managed = { design, binding };
  return toHeld(job, change, offer, { declaration, startable, site, found, image, containerId: id, managed });
}

export async function bringDiscovered(
  job: Job,
  declaration: DiscoveredService,
  found: Found | undefined,
): Promise<Held> {
  const env = { ...declaration.config, ...found?.env };
  const containerId = found ? found.containerId : (declaration.containerId ?? null);
  const url = Object.values(env).find((value) => value.includes("://"));
  const where = parseWhereabouts(url ?? Object.values(env).find((value) => /^[^\s/]+:\d+$/.test(value)) ?? "");

  // A declared id is taken on trust, unless other containers need a way to it.
  const inspects =
    containerId !== null && (found !== undefined || (job.hasDependents && (await job.pass.sites.hasEngine())));
  const site = inspects ? await job.pass.sites.engine(job.name) : undefined;
  const reached = site && (await inspect(job, site, containerId, found?.mayEnd));
  if (site && reached) {
    const { instance, address } = reached;
    const ports = Object.entries(address.ports).map(([inner, host]) => [inner, host, Number(inner)] as const);
    const main = ports.find(([, host]) => String(host) === where.port) ?? ports[0];
    where.host ||= address.host;
    where.port ||= String(main?.[1] ?? "");
    Object.assign(where, { ports, internalHost: instance.name, internalPort: main?.[0] ?? where.port });
    await joinNetwork(job, site, instance.id);
  }
  const offer = { env, links: {}, values: { ...env, ...addressValues(where, urlLike(url, where)) } };
  const change = { action: "discover", reason: found?.reason ?? declaration.description ?? "runs already" } as const;
  const running = !found || reached !== undefined || !job.pass.dryRun;
  return toHeld(job, change, offer, { declaration, site, found, running, containerId, image: reached?.instance.image });
}

async function inspect(
  job: Job,
  site: Site,
  id: string | null,
  mayEnd = false,
): Promise<Required<Reached> | undefined> {
  const reached = id === null ? null : await site.keeper.call("inspect", { id });
  if (reached?.address) return reached as Required<Reached>;
  if (job.pass.dryRun || (mayEnd && reached?.instance.exitCode === 0)) return undefined;
  throw new DevServicesError("NOT_RUNNING", `The container of ${job.name} is not running`, {
    remedy: "It is not ours to start. Start it, and run again.",
  });
}

async function joinNetwork(job: Job, site: Site, id: string): Promise<void> {
  if (!job.hasDependents || job.pass.dryRun) return;
  await job.pass.useNetwork();
  await site.keeper.call("joinNetwork", { id });
}

function notPublished(job: Job, { instance }: Reached, ports: readonly number[]): DevServicesError {
  return new DevServicesError(
    "NOT_PUBLISHED",
    `${instance.name} would serve as ${job.name}, but publishes no port ${ports[0]}`,
    {
      remedy: "Publish that port, so that the app can reach it.",
    },
  );
}

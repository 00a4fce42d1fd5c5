import { DevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import { readLabels, unpack } from "../reuse/labels.js";
import type { Made, Note, Reached } from "../reuse/protocol.js";
import type { ServiceValues } from "../services/startable.js";
import type { Binding } from "../startables/container.js";
import { bind, bindWhenReady } from "./bind.js";
import type { Design } from "./design.js";
import { redesign, type Situation } from "./observe.js";
import { makeOffer, type Offer, whereaboutsOf } from "./offer.js";
import type { Step } from "./plan.js";
import { preferredPorts } from "./ports.js";
import { migrateIfDue } from "./prepare.js";

/** A service that is ready, and what to tell the keeper of it. */
export interface Outcome {
  /** With the settings that the instance really has. */
  design: Design;
  binding: Binding;
  offer: Offer;
  note?: Note;
  made?: Made;
}

/** Takes over the settings of an instance that differs from what was asked for, and says so. */
export async function acceptMismatch(situation: Situation, differs: readonly string[]): Promise<Situation> {
  const { job, seen } = situation;
  const labels = readLabels(seen.instance ?? { labels: {} });
  const user = seen.users[0] ? `${seen.users[0].command} (pid ${seen.users[0].pid})` : "another project";
  const summary = `${job.name} is in use by ${user}, and differs from your settings in ${listOf(differs)}`;
  if (job.entry.onMismatch === "fail" && !job.pass.dryRun) {
    throw new DevServicesError("SETTINGS_DIFFER", summary, {
      remedy: `Make the settings agree with those in ${labels.project}, stop its other users, or set "onMismatch: warn".`,
    });
  }
  job.warn(`${summary}. You get it as it runs, with its real credentials; yours apply once its other users have gone.`);
  return takeSettings(situation);
}

/** Uses the running instance, after one probe. */
export async function join(situation: Situation, step: Step): Promise<Outcome> {
  const { job, site, identity, design, seen } = situation;
  const reached = seen as Required<Reached>;
  const { id } = reached.instance;
  const ports = design.ports.map(([, port]) => port).filter((port) => !step.differs || port in reached.address.ports);
  // Without an extension to declare it again, our own probe and providers would use our credentials, not its.
  const stranger = step.differs && !hasSettings(design);
  const probed = stranger ? { ...design, spec: { ...design.spec, ready: undefined } } : design;
  const binding = await bindWhenReady(job, site, probed, { id, reached, ports, starting: false });
  const offer = (stranger && recordedOffer(situation)) || (await offerOf(design, binding));
  if (identity.isolated) return { design, binding, offer };
  const note = await migrateIfDue(job, design, offer, readLabels(reached.instance).data ?? id, seen.note);
  return { design, binding, offer, note: note.migrated && note };
}

/** For a dry run: what the service gives now or, as far as can be told, would give. */
export async function preview(asked: Situation, step: Step, asItRuns: boolean): Promise<Outcome> {
  const { job, site, identity, seen, request } = asked;
  const live = seen.address && seen.instance && (asItRuns || step.action === "reuse");
  const differs = live && (step.action !== "reuse" || step.differs !== undefined);
  const situation = differs ? await takeSettings(asked) : asked;
  const { design } = situation;
  const reached: Required<Reached> = live
    ? (seen as Required<Reached>)
    : {
        instance: { id: "", name: identity.key, image: request.image, state: "created", ...NOTHING },
        address: { host: seen.publishing.host, ports: preferredPorts(situation) },
      };
  const binding = bind(job, site, design, reached);
  if (live) await design.recipe.bound?.(binding);
  const recorded = differs && !hasSettings(design) ? recordedOffer(situation) : undefined;
  const bare = { ...design, declaration: { ...design.declaration, providers: {}, values: {}, links: {} } };
  // A provider may need the server itself.
  const guess = () => offerOf(design, binding).catch(() => offerOf(bare, binding));
  return { design, binding, offer: recorded ?? (await (live ? offerOf(design, binding) : guess())) };
}

const NOTHING = { labels: {}, ports: {}, env: {}, command: [] };

/** Only a service from an extension can be declared again with other settings. */
function hasSettings({ settings }: Design): boolean {
  return Object.keys(settings).length > 0;
}

async function takeSettings(situation: Situation): Promise<Situation> {
  const { job, seen, design } = situation;
  if (!hasSettings(design) || !seen.instance) return situation;
  const labels = readLabels(seen.instance);
  const running = Object.entries(unpack(labels.settings));
  // The other project's files may be gone, and are of no use to one who only joins.
  const isPath = (value: unknown) => [value].flat().some((each) => String(each).startsWith(labels.project ?? "\0"));
  const unset = Object.keys(design.settings)
    .filter((name) => name !== "init")
    .map((name) => [name, undefined]);
  const taken = running.map(([name, value]) => [
    name,
    name === "init" || isPath(value) ? design.settings[name] : value,
  ]);
  return { ...situation, design: await redesign(job, Object.fromEntries([...unset, ...taken])) };
}

function offerOf({ declaration, startable }: Design, binding: Binding): Promise<Offer> {
  return makeOffer(declaration, startable, whereaboutsOf(binding));
}

function recordedOffer({ seen: { note, instance } }: Situation): Offer | undefined {
  if (note.instance !== instance?.id || !note.env) return undefined;
  return { env: note.env, values: note.values as ServiceValues, links: {} };
}

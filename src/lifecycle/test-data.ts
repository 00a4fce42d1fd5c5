import { digest } from "../host/digest.js";
import type { CopyContext } from "../isolation/context.js";
import type { Held, Job } from "./context.js";
import { exportsOf, makeOffer, toHeld, whereaboutsOf } from "./offer.js";
import { runInit, runMigrate } from "./prepare.js";
import type { Site } from "./site.js";

/** Points a service at this run's own copy of its data (design rule 13), and lets it hand out more. */
export async function withOwnCopy(job: Job, base: Held): Promise<Held> {
  const { design, binding } = base.managed as NonNullable<Held["managed"]>;
  const { declaration, startable, init, migrateDigest } = design;
  const offerFor = (copy: string) => makeOffer(declaration, startable, whereaboutsOf(binding), copy);
  const context: CopyContext = {
    keeper: (base.site as Site).keeper,
    digest: digest(`${init.digest}\0${migrateDigest}`),
    async prepare(copy) {
      await runInit(job, design, copy);
      await runMigrate(job, design, await offerFor(copy));
    },
  };

  const stamp = `${binding.instance.id}\0${context.digest}`;
  let copies = job.previous?.copies;
  if (copies?.stamp !== stamp) {
    const { createCopies } = await import("../isolation/copies.js");
    const source = createCopies(base, context);
    try {
      copies = { stamp, source, own: (await source.take({ ahead: false })).name };
    } catch (error) {
      await source.close().catch(() => {});
      throw error;
    }
  }

  const { source, own } = copies;
  const { image, containerId } = base.state;
  const held = toHeld(job, base.state, await offerFor(own), { ...base, image, containerId });
  held.copies = copies;
  held.isolate = async () => {
    const copy = await source.take({ ahead: true });
    return { env: exportsOf(job, await offerFor(copy.name)), close: () => copy.close() };
  };
  return held;
}

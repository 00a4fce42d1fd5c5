import { digest } from "../host/digest.js";
import type { CopyContext } from "../isolation/context.js";
import type { Held, Job } from "./context.js";
import { exportsOf, makeOffer, toHeld } from "./offer.js";
import { runInit, runMigrate } from "./prepare.js";

/** Points a service at this run's own copy of its data, and lets it hand out more. */
export async function withOwnCopy(
  job: Job,
  base: Held,
  { wanted, where, server }: NonNullable<Held["copyable"]>,
): Promise<Held> {
  const { declaration, startable, init, migrateDigest } = wanted;
  const offerFor = (copy: string) => makeOffer(declaration, startable, where, copy);
  const context: CopyContext = {
    keeper: (base.site ?? job.pass.sites.local()).keeper,
    digest: digest(`${init.digest}\0${migrateDigest}`),
    async prepare(copy) {
      await runInit(job, wanted, copy);
      await runMigrate(job, wanted, await offerFor(copy));
    },
  };

  let copies = job.previous?.copies;
  if (!copies || copies.server !== server || copies.digest !== context.digest) {
    const { createCopies } = await import("../isolation/copies.js");
    const source = createCopies(base, context);
    try {
      copies = { server, digest: context.digest, source, own: (await source.take({ ahead: false })).name };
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

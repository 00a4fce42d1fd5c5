import type { Instance } from "../backend/backend.js";
import { DevServicesError } from "../errors.js";
import { lastLines } from "../lifecycle/readiness.js";
import type { Site } from "../lifecycle/site.js";

/** Says that a Compose service failed, with the end of its log. */
export async function serviceFailure(name: string, instance: Instance | undefined, site: Site): Promise<Error> {
  const ending = instance?.state === "running" ? "is unhealthy" : `exited with status ${instance?.exitCode}`;
  return new DevServicesError("SERVICE_EXITED", `The Compose service ${name} ${instance ? ending : "was removed"}`, {
    details: instance && (await lastLines(site, instance.id)),
    remedy: `Fix it and run again. For its whole log: docker compose logs ${name}`,
  });
}

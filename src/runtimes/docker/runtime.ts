import type { Env } from "../../host/env.js";
import type { OwnerDirs } from "../../host/owner-dirs.js";
import type { Endpoint } from "../backend.js";
import { canonicalUrl } from "../canonical-url.js";
import { lazyBackend, type Runtime } from "../runtime.js";

/** An engine that speaks Docker's API, such as Docker or Podman. */
export function dockerRuntime(endpoint: Endpoint, { owner }: OwnerDirs, env: Env): Runtime {
  const { backend, close } = lazyBackend(async () => (await import("./open.js")).openEngine(endpoint, env));
  return {
    name: "docker",
    id: canonicalUrl(endpoint.url),
    endpoint,
    supports: { images: true, networks: true, seals: true, liveMounts: !/^(ssh|tcp):/.test(endpoint.url) },
    backend,
    close,
    provideImage: async (request, work) => (await backend()).provideImage(request, work),
    buildTag: async (build, platform) => (await import("./build-tag.js")).buildTag(build, owner, platform),
  };
}

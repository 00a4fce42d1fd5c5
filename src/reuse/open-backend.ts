import type { Env, Places } from "../host/places.js";
import type { Backend, Endpoint } from "../backend/backend.js";

/** Loads an engine's backend or, with no endpoint, this machine's. */
export async function openBackend(endpoint: Endpoint | undefined, places: Places, env: Env): Promise<Backend> {
  if (endpoint) return (await import("../engine/open.js")).openEngine(endpoint, env);
  return (await import("../local/open.js")).openLocal(places, env);
}

import { markInjected } from "../config/injected.js";

/** The services' variables, and the mark by which a later start knows that they are not the user's own. */
export function injected(env: Record<string, string>): Record<string, string> {
  return { ...env, ...markInjected(env) };
}

import { createRequire } from "node:module";

/** Gives tests outside this folder one of its packages. */
export const load = createRequire(import.meta.url);

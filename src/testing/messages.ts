import type { Choices } from "./choices.js";

/** A worker's one message on a connection. The data is its own for as long as the connection lasts. */
export interface Ask {
  /** Names the runner's project. */
  project: string;
  choices: Choices;
  /** The test file, when the data is for all of it and not for one test. */
  file?: string;
}

export interface Offer {
  env: Record<string, string>;
  /** What marks `env` as ours, for a devservices that a test starts. */
  marker: Record<string, string>;
  /** The host ports of the services. */
  ports: number[];
}

export type Answer = Offer | { error: { code: string; message: string } };

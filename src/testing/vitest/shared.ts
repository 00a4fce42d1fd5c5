import type { TestAPI } from "vitest";
import type { LoadOptions } from "../../project/load.js";

export const PLUGIN_NAME = "devservices";
/** Where the set-up file leaves `test`. The entry cannot import Vitest, because the config file loads it too. */
export const TEST: unique symbol = Symbol.for("devservices.vitest.test");

export interface DevServicesOptions extends Omit<LoadOptions, "mode" | "env"> {
  /** Prints only warnings. @default false */
  quiet?: boolean;
}

/** Clean data for one test. */
export interface Services {
  /** The variables that reach it, such as `DATABASE_URL`. `process.env` keeps the file's own. */
  readonly env: Readonly<Record<string, string>>;
}

export type ServicesTest = TestAPI<{ services: Services }>;

/** What the main process tells a project's workers. */
export interface Provided {
  address: string;
  project: string;
  isolate: boolean;
}

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Broker } from "../broker.js";
import type * as SuiteModule from "../suite.js";

/** Tells workers where the broker is. In the config, a value that changes would defeat Jest's transform cache. */
export const ADDRESS_VARIABLE = "DEVSERVICES_JEST_BROKER";
// Jest loads a preset anew for each project.
const BROKER = Symbol.for("devservices.jest.broker");

/** The broker of this Jest process, which outlives the runs of watch mode. */
export function jestBroker(): Broker {
  return ((globalThis as { [BROKER]?: Broker })[BROKER] ??= openBroker());
}

function openBroker(): Broker {
  const broker = new Broker(async () => {
    const { Suite }: typeof SuiteModule = await import(pathToFileURL(join(__dirname, "jest-suite.js")).href);
    return new Suite();
  });
  process.env[ADDRESS_VARIABLE] = broker.address;
  // For a config that has a globalTeardown of its own in place of ours.
  process.once("beforeExit", () => void broker.close());
  return broker;
}

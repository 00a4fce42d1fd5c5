import { DevServicesError } from "../../errors.js";
import { type ServicesTest, TEST } from "./shared.js";

/** Vitest's `test`, with a `services` fixture that gives each test clean data of its own. */
export const test: ServicesTest = (globalThis as { [TEST]?: ServicesTest })[TEST] ?? withoutPlugin();

/** Fails when it is used, not when it is imported: a config file imports it along with the plugin. */
function withoutPlugin(): ServicesTest {
  const fail = () => {
    throw new DevServicesError("NO_PLUGIN", 'The test of "devservices/vitest" needs the plugin', {
      remedy: "Add devServices() to plugins in the Vitest config.",
    });
  };
  const modifiers = ["concurrent", "each", "extend", "fails", "for", "only", "runIf", "sequential", "skip", "skipIf"];
  return Object.assign(fail, Object.fromEntries(modifiers.map((name) => [name, fail]))) as unknown as ServicesTest;
}

export { devServices, type DevServicesPlugin } from "../testing/vitest/plugin.js";
export type { DevServicesOptions, Services } from "../testing/vitest/shared.js";
export { test } from "../testing/vitest/test.js";

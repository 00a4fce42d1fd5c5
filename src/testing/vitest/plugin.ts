import { distPath } from "../../host/places.js";
import { type DevServicesOptions, PLUGIN_NAME } from "./shared.js";

/** Spelled out, so that it fits whichever Vite the project has. */
export interface DevServicesPlugin {
  name: string;
  config(): object;
  api: DevServicesOptions;
}

/** Gives each test file clean services in `process.env`. In the root config, it covers every project. */
export function devServices(options: DevServicesOptions = {}): DevServicesPlugin {
  return {
    name: PLUGIN_NAME,
    config: () => ({ test: { globalSetup: [distPath("vitest-global-setup.js")] } }),
    api: options,
  };
}

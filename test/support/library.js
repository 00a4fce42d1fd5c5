import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { checkout } from "./environment.js";
import { findModule } from "./modules.js";

/** Starts a sandbox's services with the built library, in this process. They are closed with the sandbox. */
export async function startIn(box, options) {
  const { startDevServices } = await import(pathToFileURL(join(checkout, "dist/index.js")).href);
  const running = await startDevServices({ cwd: box.dir, env: box.env, ...options });
  box.defer(() => running.close());
  return running;
}

/** Loads a client from whichever test package has it, such as `mysql2/promise`. */
export function loadClient(specifier) {
  const [name] = /^(?:@[^/]+\/)?[^/]+/.exec(specifier);
  return createRequire(join(findModule(name), "package.json"))(specifier);
}

// Manages the private test engine by hand:  eval "$(node docker/engine.mjs up)"  and  node docker/engine.mjs down
import { isDebianRoot } from "./engine/debian.mjs";
import { startPrivateEngine, stopPrivateEngines } from "./engine/private.mjs";

const action = process.argv[2];
if (!["up", "down"].includes(action) || !isDebianRoot()) {
  console.error("Usage, on Debian as root: node docker/engine.mjs up|down");
  process.exitCode = 2;
} else if (action === "up") {
  const { env } = await startPrivateEngine();
  for (const [name, value] of Object.entries(env)) console.log(`export ${name}=${value}`);
} else {
  await stopPrivateEngines();
}

export { checkout, cliPath } from "./environment.js";
export { disposableEngine, docker, engineEnv } from "./engine.js";
export { needs } from "./needs.js";
export { freePort } from "./ports.js";
export { isAlive, run, start } from "./processes.js";
export { sandbox } from "./sandbox.js";
export { until } from "./until.js";

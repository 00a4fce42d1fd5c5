import type * as V8 from "node:v8";
import { attempt } from "../host/attempt.js";
import { runWithCodeCache } from "./code-cache-loader.js";

// A busy keeper's space for new objects would grow by 30 MB. A flag on the command line would void Node.js's own
// compiled code, which slows a start by half. Bun and Deno may not have the function.
runWithCodeCache(__dirname, "keeper", "keeper", {
  after: 1500,
  apply: () => attempt(() => (require("node:v8") as typeof V8).setFlagsFromString("--semi-space-growth-factor=1")),
});

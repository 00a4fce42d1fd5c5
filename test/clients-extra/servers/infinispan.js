import { readFileSync } from "node:fs";
import { serveHttp, startingUp } from "./serve.js";

const caches = [...readFileSync(process.argv.at(-1), "utf8").matchAll(/<local-cache name="(.*?)"/g)].map(
  ([, name]) => name,
);
const isDegraded = startingUp();
serveHttp(11222, ({ path }) => {
  if (path === "/rest/v2/caches") return [200, caches];
  return path === "/rest/v2/container/health/status" ? [200, isDegraded() ? "DEGRADED" : "HEALTHY"] : [404];
});

import { serveHttp, startingUp } from "./serve.js";

const keys = new Map();
const isElecting = startingUp();
let hasLeader = false;

serveHttp(8500, ({ method, path, body }) => {
  if (path === "/v1/status/leader") {
    hasLeader = !isElecting();
    return [200, hasLeader ? '"127.0.0.1:8300"' : '""'];
  }
  if (!hasLeader) return [500, "No cluster leader"];
  const key = decodeURIComponent(path.slice("/v1/kv/".length));
  if (method === "PUT") return [200, Boolean(keys.set(key, body))];
  return keys.has(key) ? [200, [{ Key: key, Value: Buffer.from(keys.get(key)).toString("base64") }]] : [404];
});

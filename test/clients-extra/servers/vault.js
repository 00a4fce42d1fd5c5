import { serveHttp, startingUp } from "./serve.js";

const token = process.env.VAULT_DEV_ROOT_TOKEN_ID ?? process.env.BAO_DEV_ROOT_TOKEN_ID;
const secrets = new Map();
const [hasNoToken, isUnmounted, isUpgrading] = [startingUp(1), startingUp(1), startingUp(1)];

serveHttp(8200, ({ method, path, headers, body }) => {
  if (path === "/v1/sys/health") return [200, { sealed: false }];
  if (hasNoToken() || headers["x-vault-token"] !== token) return [403, { errors: ["permission denied"] }];
  if (isUnmounted()) return [404, { errors: ["no handler for route"] }];
  if (isUpgrading()) return [400, { errors: ["Upgrading from non-versioned to versioned data."] }];
  if (path === "/v1/secret/config") return [200, { data: {} }];
  const key = decodeURIComponent(path);
  if (method !== "GET") secrets.set(key, JSON.parse(body).data);
  return secrets.has(key) ? [200, { data: { data: secrets.get(key) } }] : [404, { errors: [] }];
});

import { serveHttp, startingUp } from "./serve.js";

if (process.env["discovery.type"] !== "single-node") throw new Error("The bootstrap checks failed");
const isSecured = process.env["xpack.security.enabled"] === "true";
const login = `Basic ${Buffer.from(`elastic:${process.env.ELASTIC_PASSWORD}`).toString("base64")}`;
const [hasNoRealm, isRed] = [startingUp(1), startingUp()];

serveHttp(9200, ({ url, headers }) => {
  if (isSecured && (hasNoRealm() || headers.authorization !== login)) return [401, { status: 401 }];
  if (!isRed()) return [200, { status: "yellow" }];
  return [url.includes("wait_for_status=yellow") ? 408 : 200, { status: "red" }];
});

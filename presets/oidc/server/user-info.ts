import { createPublicKey, type KeyObject, verify } from "node:crypto";
import type Provider from "oidc-provider";
import type { Keys } from "./keys.js";
import { claimsOf, type ServerOptions } from "./options.js";

/** The provider's own endpoint refuses a token that is meant for an API, but apps expect one token to do for both. */
export function addUserInfo(provider: Provider, { accounts }: ServerOptions, keys: Keys): void {
  const key = createPublicKey({ key: keys.signing, format: "jwk" });
  provider.use(async (context, next) => {
    const token = /^Bearer (\S+)$/i.exec(context.get("authorization"))?.[1];
    const subject = context.path === provider.pathFor("userinfo") && token && subjectOf(token, key);
    const account = accounts.find(({ id }) => id === subject);
    if (!account) return next();
    context.set({ "access-control-allow-origin": "*", "cache-control": "no-store" });
    context.body = claimsOf(account);
  });
}

function subjectOf(token: string, key: KeyObject): string | undefined {
  const [header = "", payload = "", signature = ""] = token.split(".");
  if (!verify("sha256", Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, "base64url")))
    return undefined;
  const [{ typ }, { sub, exp }] = [header, payload].map((part) =>
    JSON.parse(Buffer.from(part, "base64url").toString()),
  );
  return typ === "at+jwt" && exp > Date.now() / 1000 ? sub : undefined;
}

import type * as Library from "oidc-provider";
import { API, resourceServer } from "./configuration.js";
import { claimsOf, findLogin, type ServerOptions } from "./options.js";

/** Lets a test get a user's tokens with one request and no browser. */
export function addPasswordGrant(provider: Library.Provider, options: ServerOptions, { errors }: typeof Library): void {
  const api = new provider.ResourceServer(API, resourceServer(options));
  provider.registerGrantType<{ username?: string; password?: string; scope?: string }>(
    "password",
    async (context) => {
      const { client, params } = context.oidc;
      const account = findLogin(options.accounts, params.username, params.password);
      if (!account || !client) {
        throw Object.assign(new errors.InvalidGrant(), { error_description: "that user and password do not match" });
      }
      const scopes = String(params.scope ?? "openid profile email")
        .split(" ")
        .filter((name) => api.scopes.has(name));
      const scope = scopes.join(" ");
      const grant = new provider.Grant({ accountId: account.id, clientId: client.clientId });
      grant.addOIDCScope(scope);
      grant.addResourceScope(API, scope);
      const source = { client, accountId: account.id, grantId: await grant.save(), gty: "password", scope };
      const idToken = Object.assign(new provider.IdToken(claimsOf(account), { ctx: context }), { scope });
      context.body = {
        token_type: "Bearer",
        scope,
        expires_in: options.tokenLifetime,
        access_token: await new provider.AccessToken({ ...source, resourceServer: api }).save(),
        refresh_token: await new provider.RefreshToken({ ...source, resource: API }).save(),
        id_token: scopes.includes("openid") ? await idToken.issue({ use: "idtoken" }) : undefined,
      };
    },
    ["username", "password", "scope"],
  );
}

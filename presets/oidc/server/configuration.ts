import type { Configuration, KoaContextWithOIDC, ResourceServer } from "oidc-provider";
import type { Keys } from "./keys.js";
import { claimsOf, type ServerOptions, STANDARD_SCOPES } from "./options.js";
import { logoutPage, messagePage } from "./pages.js";

/** Stands for the app's own API, so that access tokens are JWTs that it can check by itself. */
export const API = "urn:devservices:api";
const TWO_WEEKS = 14 * 24 * 3600;

export function resourceServer({ audience, scopes }: ServerOptions, resource = API): ResourceServer {
  const scope = [...STANDARD_SCOPES, ...scopes].join(" ");
  return { audience: resource === API ? audience : resource, scope, accessTokenFormat: "jwt" };
}

export function configuration(options: ServerOptions, keys: Keys): Configuration {
  const { client, accounts, tokenLifetime } = options;
  const accountOf = (id: unknown) => accounts.find((account) => account.id === id);
  // Cookies ignore the port, so the app on 127.0.0.1 sees these too.
  const cookie = (name: string) => `devservices_oidc_${options.port}_${name}`;
  return {
    clients: [
      {
        client_id: client.id,
        ...(client.secret ? { client_secret: client.secret } : { token_endpoint_auth_method: "none" }),
        grant_types: [
          "authorization_code",
          "refresh_token",
          "password",
          ...(client.secret ? ["client_credentials"] : []),
        ],
        redirect_uris: ["http://localhost/"],
      },
    ],
    jwks: { keys: [keys.signing] },
    cookies: {
      keys: [keys.cookies],
      names: { session: cookie("session"), interaction: cookie("interaction"), resume: cookie("resume") },
    },
    responseTypes: ["code"],
    scopes: [...STANDARD_SCOPES, ...options.scopes],
    claims: { openid: ["sub", "roles"], profile: ["name", "preferred_username"], email: ["email", "email_verified"] },
    conformIdTokenClaims: false,
    findAccount(_context, id) {
      const account = accountOf(id);
      return account && { accountId: id, claims: () => claimsOf(account) };
    },
    extraTokenClaims(_context, token) {
      const account = "accountId" in token && accountOf(token.accountId);
      return account ? { preferred_username: account.username, email: account.email, roles: account.roles } : undefined;
    },
    loadExistingGrant: grantAllAsked,
    issueRefreshToken: () => true,
    clientBasedCORS: () => true,
    ttl: {
      AccessToken: tokenLifetime,
      ClientCredentials: tokenLifetime,
      IdToken: tokenLifetime,
      Interaction: 3600,
      Grant: TWO_WEEKS,
      RefreshToken: TWO_WEEKS,
      Session: TWO_WEEKS,
    },
    features: {
      devInteractions: { enabled: false },
      dPoP: { enabled: false },
      clientCredentials: { enabled: true },
      revocation: { enabled: true },
      resourceIndicators: {
        defaultResource: () => API,
        useGrantedResource: () => true,
        getResourceServerInfo: (_context, resource) => resourceServer(options, resource),
      },
      // The provider's own pages load fonts from the internet.
      rpInitiatedLogout: {
        logoutSource: (context, form) => void (context.body = logoutPage(form)),
        postLogoutSuccessSource: (context) =>
          void (context.body = messagePage("Signed out", "You may close this page.")),
      },
    },
    renderError(context, { error, error_description: description = "" }) {
      const isRedirect = /redirect_uri.*(match|registered)/.test(description);
      const remedy = isRedirect ? " Add it to the setting redirectUris." : "";
      context.type = "html";
      context.body = messagePage("The request was refused", `${error}: ${description}.${remedy}`);
    },
  };
}

/** The client is the developer's own app, so nobody is asked for consent. */
async function grantAllAsked({ oidc }: KoaContextWithOIDC) {
  const [accountId, clientId] = [oidc.session?.accountId, oidc.client?.clientId ?? ""];
  const earlier = oidc.session?.grantIdFor(clientId);
  const grant =
    (earlier && (await oidc.provider.Grant.find(earlier))) || new oidc.provider.Grant({ accountId, clientId });
  const scope = [...oidc.requestParamScopes].join(" ");
  grant.addOIDCScope(scope);
  for (const resource of Object.keys(oidc.resourceServers ?? {})) grant.addResourceScope(resource, scope);
  await grant.save();
  return grant;
}

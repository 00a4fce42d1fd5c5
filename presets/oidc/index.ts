import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineExtension, type LocalCommand, type LocalLaunch, localProcess, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "../shared/address.js";
import { accountsOf, clientVariables, identitySettings } from "../shared/identity.js";
import * as setting from "../shared/settings.js";
import type { ServerOptions } from "./server/options.js";

const PROGRAM = {
  package: "oidc-provider",
  version: "9.16.1",
  integrity: "sha512-J8b7JY9OSYoAfruEwazIYeo1Tou5AuFh49c+JYH4Oxcw/UpLhJThirUQAp7slqNFKWSuMDZhao0ogS8qi5B0Bw==",
};
const PORT = 8080;
const DISCOVERY = "/.well-known/openid-configuration";

/** The server runs from a copy, because it may outlive the project that started it. */
function launch(context: LocalLaunch, settings: Omit<ServerOptions, "program" | "data" | "port">): LocalCommand {
  const { program, data, scratch, ports } = context;
  const [script, optionsFile] = [join(scratch, "server.mjs"), join(scratch, "options.json")];
  const options: ServerOptions = { ...settings, program, data, port: ports[PORT] ?? PORT };
  copyFileSync(new URL("./_oidc-server.js", import.meta.url), script);
  writeFileSync(optionsFile, JSON.stringify(options), { mode: 0o600 });
  return { command: [process.execPath, script, optionsFile] };
}

export default defineExtension({
  name: "oidc",
  description: "A light OpenID Connect provider with users and roles from the config. It needs no container.",
  verified: "stand-in",
  detect: {
    suggest: ["openid-client", "oidc-client-ts", "express-openid-connect", "passport-openidconnect", "oauth4webapi"],
    unless: ["OIDC_ISSUER", "OIDC_DISCOVERY_URL"],
  },
  config: v.object({
    ...identitySettings,
    audience: setting.optional(setting.nonEmpty(), "The aud claim of access tokens. By default, the client's id."),
    scopes: setting.list("Scopes that the app may ask for, besides the standard ones.", [
      /^[!#-[\]-~]+$/,
      "must be one scope, with no spaces or quotes",
    ]),
    redirectUris: setting.list(
      "Addresses that a login or logout may return to. Any on this machine is allowed already.",
    ),
    tokenLifetime: setting.setting(
      v.pipe(v.number(), v.integer(), v.minValue(1)),
      3600,
      "How long access tokens and ID tokens last, in seconds.",
    ),
  }),
  secrets: ["clientSecret"],
  services({ name, config }) {
    const { clientId, scopes, redirectUris, tokenLifetime, audience = clientId } = config;
    const client = { id: clientId, secret: config.publicClient ? undefined : config.clientSecret };
    const settings = { client, accounts: accountsOf(config.users), audience, scopes, redirectUris, tokenLifetime };
    return owned()
      .feature("oidc")
      .name(name)
      .startable(() =>
        localProcess({
          program: PROGRAM,
          ports: [PORT],
          dataVersion: "1",
          launch: (context) => launch(context, settings),
          ready: wait.http(DISCOVERY, { status: 200 }),
        }),
      )
      .values({ issuer: httpUrl(PORT) })
      .config({ ...clientVariables("OIDC_CLIENT_", client), OIDC_AUDIENCE: audience })
      .configProvider({
        OIDC_ISSUER: httpUrl(PORT),
        OIDC_DISCOVERY_URL: httpUrl(PORT, DISCOVERY),
        OIDC_JWKS_URI: httpUrl(PORT, "/jwks"),
      })
      .links({ Discovery: httpUrl(PORT, DISCOVERY) })
      .build();
  },
});

import { text } from "node:stream/consumers";
import type Provider from "oidc-provider";
import { findLogin, type ServerOptions } from "./options.js";
import { loginPage, messagePage } from "./pages.js";

/** Serves the page at which a user signs in. */
export function addLogin(provider: Provider, { accounts }: ServerOptions): void {
  const usernames = accounts.map(({ username }) => username);
  provider.use(async (context, next) => {
    if (!context.path.startsWith("/interaction/")) return next();
    const { req, res } = context;
    context.set("cache-control", "no-store");
    const interaction = await provider.interactionDetails(req, res).catch(() => undefined);
    if (!interaction) {
      context.status = 400;
      context.body = messagePage("This sign-in has expired", "Go back to the app and start again.");
      return;
    }
    const finish = async (result: Parameters<Provider["interactionResult"]>[2]) => {
      context.status = 303;
      context.redirect(await provider.interactionResult(req, res, result));
    };
    if (interaction.prompt.name === "consent") return finish({ consent: {} });

    const form = context.method === "POST" ? new URLSearchParams(await text(req)) : undefined;
    const account = form && findLogin(accounts, form.get("username"), form.get("password"));
    if (account) return finish({ login: { accountId: account.id } });
    const username = form?.get("username") ?? String(interaction.params.login_hint ?? "");
    context.body = loginPage(usernames, { username, refused: Boolean(form) });
  });
}

/** An app in development changes its port and paths often, so any address on this machine will do. */
export function allowRedirects({ Client }: Provider, { redirectUris }: ServerOptions): void {
  const isAllowed = (uri: string) =>
    redirectUris.includes(uri) ||
    (URL.canParse(uri) && /^https?:\/\/(127\.0\.0\.1|\[::1\]|([\w.-]+\.)?localhost)(:\d+)?$/.test(new URL(uri).origin));
  Client.prototype.redirectUriAllowed = isAllowed;
  Client.prototype.postLogoutRedirectUriAllowed = isAllowed;
}

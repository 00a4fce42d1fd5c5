import type { Account } from "../../shared/identity.js";

/** What the preset tells the server, in a file beside it. */
export interface ServerOptions {
  /** The folder of oidc-provider. */
  program: string;
  data: string;
  port: number;
  client: { id: string; secret?: string };
  accounts: Account[];
  audience: string;
  /** Besides those of OpenID Connect. */
  scopes: string[];
  /** Besides loopback addresses. */
  redirectUris: string[];
  /** In seconds. */
  tokenLifetime: number;
}

export const STANDARD_SCOPES = ["openid", "profile", "email", "offline_access"];

export function findLogin(accounts: Account[], name: unknown, password: unknown): Account | undefined {
  return accounts.find(
    (account) => [account.username, account.email].includes(String(name)) && account.password === password,
  );
}

export function claimsOf({ id, username, email, roles }: Account) {
  return { sub: id, name: username, preferred_username: username, email, email_verified: true, roles };
}

import { createHash } from "node:crypto";
import * as v from "valibot";
import * as setting from "./settings.js";

const userSchema = v.strictObject({
  password: v.optional(setting.nonEmpty()),
  roles: v.optional(v.array(setting.nonEmpty())),
  email: v.optional(setting.nonEmpty()),
});

/** The settings that `oidc` and `keycloak` have in common, so that one can take the other's place. */
export const identitySettings = {
  clientId: setting.text("app", "The id of the app's client."),
  clientSecret: setting.text("app-secret", "The secret of the app's client."),
  publicClient: setting.flag(false, "Gives the client no secret, for an app that runs in a browser or on a phone."),
  users: setting.setting(
    v.union([v.array(setting.nonEmpty()), v.record(setting.nonEmpty(), userSchema)]),
    { alice: { roles: ["admin", "user"] }, bob: { roles: ["user"] } },
    "A list of names, or each name with a map of its password (the name, by default), roles and email.",
  ),
};

export interface Account {
  id: string;
  username: string;
  password: string;
  email: string;
  roles: string[];
}

type User = v.InferOutput<typeof userSchema>;

export function accountsOf(users: string[] | Record<string, User>): Account[] {
  const byName = Array.isArray(users) ? Object.fromEntries(users.map((name): [string, User] => [name, {}])) : users;
  return Object.entries(byName).map(([username, user]) => ({
    id: stableId(username),
    username,
    password: user.password ?? username,
    email: user.email ?? (username.includes("@") ? username : `${username}@example.com`),
    roles: user.roles ?? [],
  }));
}

export function clientVariables(prefix: string, client?: { id: string; secret?: string }): Record<string, string> {
  return {
    ...(client && { [`${prefix}ID`]: client.id }),
    ...(client?.secret && { [`${prefix}SECRET`]: client.secret }),
  };
}

/** A UUID that follows from the name, because the app's own database remembers its users by it. */
export function stableId(name: string): string {
  const hex = createHash("sha256").update(name).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}

import { createPublicKey, verify } from "node:crypto";
import { createServer } from "node:http";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { needs } from "../support/index.js";
import { roundTrip } from "../support/round-trip.js";
import { load, project } from "./simulated.js";

const withClient = needs("module openid-client");
const NO_ENGINE = { engine: false };
let client, beginLogin, discover, signIn;

/** Checks an access token as an API would, and gives its claims. */
async function verified({ OIDC_JWKS_URI }, token) {
  const [header, payload, signature] = token.split(".");
  const [key] = (await (await fetch(OIDC_JWKS_URI)).json()).keys;
  const publicKey = createPublicKey({ key, format: "jwk" });
  expect(verify("sha256", Buffer.from(`${header}.${payload}`), publicKey, Buffer.from(signature, "base64url"))).toBe(
    true,
  );
  return JSON.parse(Buffer.from(payload, "base64url"));
}

const passwordGrant = async (env, username, password) =>
  client.genericGrantRequest(await discover(env), "password", { username, password });

describe("oidc", withClient, () => {
  const carol = { username: "<b>carol</b>", password: "p&ss wörd" };
  let env;

  beforeAll(async () => {
    client = load("openid-client");
    ({ beginLogin, discover, signIn } = await import("../clients-extra/sign-in.js"));
    const users = {
      [carol.username]: { password: carol.password, roles: ["editor"], email: "c@example.org" },
      dave: {},
    };
    const oidc = {
      users,
      audience: "shop",
      scopes: ["orders:read"],
      redirectUris: ["myapp://done"],
      tokenLifetime: 600,
    };
    ({ env } = await project({}, NO_ENGINE).begin({ oidc }));
  });

  test("logs a user in with no engine and no settings", async () => {
    await roundTrip("oidc", NO_ENGINE);
  });

  test("gives roles in the ID token, the access token and the user info, and refreshes", async () => {
    const { config, tokens } = await signIn(env, { ...carol, scope: "openid email profile orders:read" });
    const claims = { roles: ["editor"], email: "c@example.org", preferred_username: carol.username };
    const { sub } = tokens.claims();
    expect(tokens.claims()).toMatchObject(claims);
    const access = await verified(env, tokens.access_token);
    expect(access).toMatchObject({ ...claims, sub, aud: "shop", iss: env.OIDC_ISSUER, exp: access.iat + 600 });
    expect(access.scope.split(" ")).toContain("orders:read");
    expect(await client.fetchUserInfo(config, tokens.access_token, sub)).toMatchObject(claims);
    const refreshed = await client.refreshTokenGrant(config, tokens.refresh_token);
    expect(await verified(env, refreshed.access_token)).toMatchObject({ ...claims, aud: "shop" });
  });

  test("gives tokens to a test that has no browser", async () => {
    const tokens = await passwordGrant(env, "dave", "dave");
    expect(tokens.claims()).toMatchObject({ email: "dave@example.com", roles: [] });
    const config = await discover(env, client.ClientSecretBasic(env.OIDC_CLIENT_SECRET));
    expect((await client.refreshTokenGrant(config, tokens.refresh_token)).claims().sub).toBe(tokens.claims().sub);
    const machine = await client.clientCredentialsGrant(config, { scope: "orders:read" });
    expect(await verified(env, machine.access_token)).toMatchObject({ sub: "app", aud: "shop", scope: "orders:read" });
  });

  test("asks for no consent, even when the app does", async () => {
    const { tokens } = await signIn(env, { ...carol, prompt: "consent", scope: "openid offline_access" });
    expect(tokens.refresh_token).toBeTypeOf("string");
  });

  test("refuses a wrong password, secret or token", async () => {
    await expect(signIn(env, { ...carol, password: "wrong" })).rejects.toThrow("do not match");
    await expect(passwordGrant(env, "dave", "wrong")).rejects.toMatchObject({ error: "invalid_grant" });
    await expect(passwordGrant({ ...env, OIDC_CLIENT_SECRET: "wrong" }, "dave", "dave")).rejects.toMatchObject({
      status: 401,
    });
    const { access_token, id_token } = await passwordGrant(env, "dave", "dave");
    for (const token of [id_token, `${access_token.slice(0, -8)}AAAAAAAA`, "nonsense"]) {
      expect((await fetch(`${env.OIDC_ISSUER}/me`, { headers: { authorization: `Bearer ${token}` } })).status).toBe(
        401,
      );
    }
  });

  test.for([
    ["http://127.0.0.1:5173/any?thing", 303],
    ["https://shop.localhost/", 303],
    ["myapp://done", 303],
    ["https://localhost.example.com/", 400],
    ["http://localhost@example.com/", 400],
  ])("answers a login that returns to %s with %i", async ([redirect_uri, status]) => {
    const { url } = await beginLogin(env, { redirect_uri });
    const response = await fetch(url, { redirect: "manual", headers: { accept: "text/html" } });
    expect(response.status).toBe(status);
    expect(status === 303 ? response.headers.get("location") : await response.text()).toMatch(
      /\/interaction\/|redirectUris/,
    );
  });

  test("serves a public client, and keeps its issuer, keys and subjects across a restart", async () => {
    const box = project({}, NO_ENGINE);
    const first = (await box.begin({ oidc: { publicClient: true } })).env;
    expect(first).not.toHaveProperty("OIDC_CLIENT_SECRET");
    const { tokens } = await signIn(first, { username: "bob", password: "bob" });
    await box.end();

    const second = (await box.begin({ oidc: { users: ["erin", "bob"] } })).env;
    expect(second.OIDC_ISSUER).toBe(first.OIDC_ISSUER);
    expect((await verified(second, tokens.access_token)).sub).toBe(
      (await passwordGrant(second, "bob", "bob")).claims().sub,
    );
  });

  test("signs in and out in a browser, and shows names as text", needs("command chromium"), async () => {
    const app = createServer((_request, response) => response.end("the app"));
    await new Promise((resolve) => app.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void app.close());
    const home = `http://127.0.0.1:${app.address().port}/`;
    const page = await openPage();
    const { config, url, finish } = await beginLogin(env, { redirect_uri: home });

    await page.goto(url.href);
    expect(await page.textContent("main")).toContain("<b>carol</b>, dave");
    await page.getByLabel("User").fill(carol.username);
    await page.getByLabel("Password").fill(carol.password);
    await Promise.all([page.waitForURL(`${home}?*`), page.getByRole("button").click()]);
    const { id_token } = await finish(new URL(page.url()));

    await page.goto(
      client.buildEndSessionUrl(config, { id_token_hint: id_token, post_logout_redirect_uri: home }).href,
    );
    await Promise.all([page.waitForURL(home), page.getByRole("button", { name: "Sign out" }).click()]);
    await page.goto((await beginLogin(env, { redirect_uri: home })).url.href);
    expect(await page.title()).toBe("Sign in");
  });
});

async function openPage() {
  const { chromium } = await import("playwright-core");
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

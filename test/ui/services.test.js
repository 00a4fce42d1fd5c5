import { beforeAll, describe, expect, test } from "vitest";
import { mcpOverStdio, serve } from "../console/clients.js";
import { MARKUP } from "../console/shop-extension.js";
import { sandbox } from "../support/index.js";
import { button, card, goTo, needsBrowser, openPage, textOf } from "./browser.js";

const project = {
  "package.json": {},
  ".env": "VALKEY_URL=redis://127.0.0.1:1",
  "schema.sql": "create table pets (name text); insert into pets values ('Rex');",
  "devservices.yaml": `
    timeout: 3m
    services:
      postgres: { image: "postgres:17", init: [schema.sql] }
      redis: { image: "redis:8", persist: false, dependsOn: [postgres] }
      valkey: {}`,
  // Like most apps, it dies when its connection is cut.
  "app.cjs": `
    const client = new (require("pg").Client)(process.env.DATABASE_URL);
    client.connect().then(() => client.query("select count(*) from pets")).then(({ rows }) => console.log("app sees", rows[0].count));`,
};
const engine = needsBrowser("image postgres:17", "image redis:8");

async function runSql(page, sql, { write = false } = {}) {
  await goTo(page, "Query");
  await page.getByLabel("Allow changes").setChecked(write);
  await page.getByLabel("SQL", { exact: true }).fill(sql);
  await page.keyboard.press("Control+Enter");
  const main = page.getByRole("main");
  await main.getByRole("status").or(main.getByRole("alert")).waitFor();
  const text = await main.innerText();
  await goTo(page, "Services");
  return text;
}

describe("under dev", engine, () => {
  let box, ui;
  beforeAll(async () => {
    box = sandbox(project, { modules: ["pg"] });
    ui = await serve(box, ["dev", "--", "node", "app.cjs"]);
  });

  test("shows each service, the graph, the timeline and the logs", async () => {
    const page = await openPage(ui.url);
    const [{ Ports }] = await box.containers("postgres");
    const address = `127.0.0.1:${Ports.find(({ PublicPort }) => PublicPort).PublicPort}`;
    const shown = await card(page, "postgres").innerText();
    for (const fact of [
      "Running",
      "postgres:17",
      address,
      "Started",
      `pid ${ui.process.pid}`,
      `:********@${address}`,
    ]) {
      expect(shown).toContain(fact);
    }
    await textOf(card(page, "valkey")).toContain("VALKEY_URL is set in .env:1");
    await textOf(page.getByRole("log")).toContain(`postgres: started at ${address}`);
    await button(page, "Show the log of redis").click();
    await textOf(page.getByRole("log")).toContain("Ready to accept connections");

    await goTo(page, "Graph");
    await page.locator('path[data-from="redis"][data-to="postgres"]').waitFor({ state: "attached" });
    await goTo(page, "Timeline");
    await page.getByTitle(/^init \d/).waitFor();
    await goTo(page, "All projects");
    await textOf(page.getByRole("row", { name: "postgres" })).toContain(box.dir);
  });

  test("queries, snapshots and resets, asks before any loss, and the app comes back", async () => {
    const page = await openPage(ui.url);
    const postgres = card(page, "postgres");
    const insert = `insert into pets values ('${MARKUP}')`;
    expect(await runSql(page, insert)).toMatch(/read-only|permission denied/);
    expect(await runSql(page, insert, { write: true })).toContain("1 row changed");
    await button(postgres, "Snapshots").click();
    await page.getByLabel("Snapshot name").fill("two pets");
    await page.keyboard.press("Enter");
    await page.getByText("Saved two pets.").waitFor();
    await page.keyboard.press("Escape");

    await button(postgres, "Reset").click();
    await page.keyboard.press("Enter");
    expect(await runSql(page, "select * from pets")).toContain(MARKUP);
    const from = ui.process.output.length;
    await button(postgres, "Reset").click();
    await button(page, "Delete the data").click();
    await page.getByText("postgres was reset").waitFor();
    expect(await runSql(page, "select * from pets")).toContain("1 row in");
    await ui.process.waitFor("app sees 1", { from });

    await button(postgres, "Snapshots").click();
    await button(page, "Restore two pets").click();
    await button(page, "Replace the data").click();
    await page.getByText("Restored two pets.").waitFor();
    await ui.process.waitFor("app sees 2", { from });
    await textOf(card(page, "redis")).toContain("Running");
    expect(await page.evaluate(() => globalThis.injected)).toBeUndefined();
  });

  test("stops and starts, and shows a service that dies", async () => {
    const page = await openPage(ui.url);
    const redis = card(page, "redis");
    await button(card(page, "postgres"), "Stop").click();
    await textOf(page.getByRole("dialog")).toContain("This also stops redis");
    await page.keyboard.press("Escape");
    await button(redis, "Stop").click();
    await textOf(page.getByRole("dialog")).toContain("does not persist");
    await button(page.getByRole("dialog"), "Stop").click();
    await page.getByText("redis was stopped").waitFor();
    expect(await box.containers("redis")).toEqual([]);
    await button(redis, "Start").click();
    await page.getByText("redis is running").waitFor();

    await page.getByRole("tab", { name: "devservices" }).click();
    await page.getByLabel("Filter lines").fill("ERROR");
    await box.docker.getContainer((await box.containers("redis"))[0].Id).kill();
    await textOf(page.getByRole("log")).toContain("redis stopped with status 137");
    // The card may still be showing the run that was killed.
    await expect
      .poll(async () => (await box.json(["ps"])).services)
      .toContainEqual(expect.objectContaining({ name: "redis", state: "running" }));
    await textOf(redis).toContain("Running");
  });

  test("an MCP server in another process restarts a service through dev", async () => {
    const startedAt = async () => {
      const [{ Id }] = await box.containers("postgres");
      return (await box.docker.getContainer(Id).inspect()).State.StartedAt;
    };
    const before = await startedAt();
    const client = await mcpOverStdio(box);
    await expect(client.use("services_stop", { service: "postgres" })).rejects.toThrow("redis does not persist");
    expect(await client.use("services_restart", { service: "postgres" })).toBe("Restarted postgres");
    expect(await startedAt()).not.toBe(before);
  });
});

test("alone, it shows what others run, and refuses to stop what they use", engine, async () => {
  const box = sandbox({ "package.json": {}, "devservices.yaml": 'services: { redis: { image: "redis:8" } }' });
  const app = box.spawn(["run", "--", "node", "-e", "console.log('up'); setInterval(() => {}, 1000)"]);
  await app.waitFor(/^up$/m);
  const page = await openPage((await serve(box)).url);
  const redis = card(page, "redis");
  await textOf(redis).toMatch(new RegExp(`Running.*pid ${app.pid}.*REDIS_URL`, "s"));
  await button(redis, "Reset").click();
  await button(page, "Delete the data").click();
  await textOf(page.getByRole("alert")).toMatch(new RegExp(`redis is in use by .*pid ${app.pid}`));

  await app.kill();
  await textOf(redis).toMatch(/Nobody\s+Time left\s+\d+ min/);
  await button(redis, "Stop").click();
  await page.getByText("redis was stopped").waitFor();
  expect(await box.containers()).toEqual([]);
});

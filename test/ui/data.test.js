import { readFileSync } from "node:fs";
import { Redis } from "ioredis";
import { beforeAll, describe, expect, test } from "vitest";
import { connectRpc, serve } from "../console/clients.js";
import { shopDatabase } from "../console/shop-database.js";
import { sandbox, until } from "../support/index.js";
import { button, expectAccessible, goTo, needsBrowser, openPage, textOf } from "./browser.js";

const EVENTS =
  "CREATE TABLE events AS SELECT generate_series(1, 20000) AS id; ALTER TABLE events ADD PRIMARY KEY (id); ANALYZE;";

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFileSync(await file.path(), "utf8");
}

const column = (page, at) => expect.poll(() => page.locator(`ds-grid td:nth-child(${at + 2})`).allInnerTexts());
const openTable = (page, name) =>
  page.getByRole("navigation", { name: "Tables" }).getByTitle(name, { exact: true }).click();

describe("with PostgreSQL and Redis running", needsBrowser("image postgres:17", "image redis:8"), () => {
  let ui, rpc;
  beforeAll(async () => {
    const files = shopDatabase("postgres", {}, EVENTS);
    files["devservices.yaml"].services.redis = {};
    ui = await serve(sandbox(files));
    rpc = await connectRpc(ui);
    await rpc.call("services_start");
  });

  test("pages, sorts, filters, exports, and follows a key there and back", async () => {
    const page = await openPage(`${ui.url}#/data`);
    await openTable(page, "events");
    await textOf(page.locator(".pager")).toContain("1–100 of about 20,000 rows");
    await button(page, "Next page").click();
    await column(page, 0).toContain("101");
    expect(JSON.parse(await download(page, "Export as JSON"))).toHaveLength(20_000);

    await openTable(page, "orders");
    await page.getByTitle("Sort by total").click();
    await column(page, 3).toEqual(["1.00", "12.50", "60.00", "99.00"]);
    await button(page, "Filter").click();
    await page.getByLabel("Column").selectOption("total");
    await page.getByLabel("Comparison").selectOption(">");
    await page.getByLabel("Value").fill("50");
    await expectAccessible(page, "rows");
    await button(page, "Apply").click();
    await column(page, 3).toEqual(["60.00", "99.00"]);
    await page.getByTitle("Go to customers").first().click();
    await column(page, 1).toEqual(["O'Brien"]);
    expect(await download(page, "Export as CSV")).toBe("\ufeffid,name,email,note,photo\r\n2,O'Brien,,'=1+1,\r\n");
    await page.goBack();
    await column(page, 3).toEqual(["60.00", "99.00"]);

    await page.getByRole("link", { name: "Structure" }).click();
    await textOf(page.locator(".structure")).toMatch(
      /new, paid, shipped.*customers \(id\).*orders_by_status.*total >= 0/s,
    );
    await expectAccessible(page, "structure");
    await page.getByRole("link", { name: "Diagram" }).click();
    await expect.poll(() => page.locator(".entity").count()).toBe(5);
    expect(await page.locator(".diagram .edge").count()).toBe(2);
    await expectAccessible(page, "diagram");
  });

  test("at 400 pixels and by keyboard alone, a cell is edited only with Allow changes", async () => {
    const page = await openPage(`${ui.url}#/data?schema=public&table=customers`, {
      viewport: { width: 400, height: 800 },
    });
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    async function tabTo(selector, key = "Tab") {
      for (let left = 40; left > 0 && (await page.locator(`${selector}:focus`).count()) === 0; left--) await press(key);
    }
    await page.locator("ds-grid").waitFor();
    await press("/");
    await page.keyboard.type("zo");
    await column(page, 1).toEqual(["Zoë"]);
    await tabTo("th");
    await press("ArrowDown", "ArrowRight", "F2", "Enter");
    await textOf(page.getByRole("dialog")).toMatch(/100% <b>sure<\/b>.*orders.customer_id/s);
    await expectAccessible(page, "a row");
    await press("Escape");

    await tabTo("[type=checkbox]", "Shift+Tab");
    await press("Space");
    await tabTo("td");
    await press("F2");
    await page.locator("textarea:focus").waitFor();
    await expectAccessible(page, "a cell's editor");
    await page.keyboard.type("Zoe 'Z'\n");
    await column(page, 1).toEqual(["Zoe 'Z'"]);
    expect(await page.locator("td:focus").innerText()).toBe("Zoe 'Z'");
    const overflowing = (all) => all.filter((each) => each.scrollWidth > each.clientWidth).length;
    expect(await page.locator("html, main").evaluateAll(overflowing)).toBe(0);
  });

  test("the editor highlights, completes names and keeps a history, and an export has all rows", async () => {
    const page = await openPage(ui.url);
    await goTo(page, "Query");
    const editor = page.getByLabel("SQL", { exact: true });
    await editor.fill("select id from eve");
    const option = page.locator("li[role=option]", { hasText: /^events$/ });
    // The names come a moment after the editor, and a list that is being renewed takes no click.
    await until(async () => {
      if (await option.isVisible()) await option.click({ timeout: 1000 });
      else await page.keyboard.press("Control+Space");
      return (await editor.innerText()) === "select id from events";
    });
    await expect.poll(() => page.locator(".sql-keyword").allInnerTexts()).toEqual(["select", "from"]);
    await page.keyboard.press("Control+Enter");
    await page.getByText("The first 500 rows").waitFor();
    expect((await download(page, "Export as CSV")).trim().split("\r\n")).toHaveLength(20_001);

    const sleeping = async () => {
      const sql = "select count(*)::int from pg_stat_activity where wait_event = 'PgSleep'";
      return (await rpc.call("sql_execute", { service: "postgres", sql })).rows[0][0];
    };
    await editor.fill("select pg_sleep(100);");
    await button(page, "Run").click();
    await expect.poll(sleeping).toBe(1);
    await button(page, "Cancel").click();
    await expect.poll(sleeping).toBe(0);
    expect(await page.locator(".problem").count()).toBe(0);

    await editor.fill("select 1 as one;");
    await button(page, "Run").click();
    await column(page, 0).toEqual(["1"]);
    await expectAccessible(page, "a result");
    await page.reload();
    await editor.waitFor();
    await button(page, "History").click();
    await expectAccessible(page, "the history");
    await page.getByRole("button", { name: "from events" }).click();
    await textOf(editor).toBe("select id from events");
  });

  test("shows Redis's keys, with type, time to live and value", async () => {
    const page = await openPage(`${ui.url}#/data?service=redis`);
    await page.getByText("db0 is empty").waitFor();
    const redis = new Redis(await rpc.call("services_reveal", { service: "redis", variable: "REDIS_URL" }));
    await redis
      .multi()
      .set("a", Buffer.of(255), "EX", 5000)
      .hset("b", { x: 1 })
      .rpush("c", 1, 2)
      .sadd("d", "m")
      .zadd("e", 2, "m")
      .xadd("f[1]", "1-1", "x", "y")
      .exec();
    redis.disconnect();
    await button(page, "Reload").click();
    await column(page, 1).toEqual(["string", "hash", "list", "set", "zset", "stream"]);
    await column(page, 2).toEqual([expect.stringMatching(/^\d{4}$/), ...Array(5).fill("null")]);
    await column(page, 4).toEqual([
      "0xff",
      '{"x":"1"}',
      '["1","2"]',
      '["m"]',
      '[{"member":"m","score":"2"}]',
      '[{"id":"1-1","fields":{"x":"y"}}]',
    ]);
    await page.getByLabel("Search keys").fill("[1]");
    await column(page, 0).toEqual(["f[1]"]);
  });

  test("every other page passes the accessibility check", async () => {
    const page = await openPage(ui.url);
    for (const name of ["Services", "Graph", "Timeline", "Configuration", "Extensions", "All projects", "MCP"]) {
      await goTo(page, name);
      await textOf(page.locator("h1")).toBe(name);
      await page.getByText("Loading…").waitFor({ state: "detached" });
      await expectAccessible(page, name);
    }
  });
});

test("a field that a MongoDB document lacks is empty, and not null", needsBrowser("image mongo:7.0.40"), async () => {
  const script = 'db.pets.insertMany([{ owner: "Ada" }, { owner: null }, {}]);';
  const ui = await serve(
    sandbox({ "devservices.yaml": "services: { mongodb: { init: [pets.js] } }", "pets.js": script }),
  );
  await (await connectRpc(ui)).call("services_start");
  await column(await openPage(`${ui.url}#/data`), 1).toEqual(["Ada", "null", ""]);
});

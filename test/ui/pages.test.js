import { beforeAll, describe, expect, test } from "vitest";
import { MAX_LINES } from "../../ui/logs/buffer.ts";
import { connectRpc, serve } from "../console/clients.js";
import { MARKUP, shopOptions, shopProject } from "../console/shop-extension.js";
import { sandbox } from "../support/index.js";
import { button, card, goTo, needsBrowser, openPage, textOf } from "./browser.js";

describe("with an extension's service running", needsBrowser(), () => {
  let ui;
  beforeAll(async () => {
    ui = await serve(sandbox(shopProject("mcp: true"), shopOptions));
    await (await connectRpc(ui)).call("services_start");
  });

  test("a secret stays out of the page until it is asked for, and can be copied unseen", async () => {
    const page = await openPage(ui.url);
    const shop = card(page, "shop");
    await button(shop, "Copy SHOP_API_KEY").click();
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe("sk-live-4242424242");
    expect(await page.content()).not.toContain("sk-live");
    await button(shop, "Show SHOP_API_KEY").click();
    await textOf(shop).toContain("sk-live-4242424242");

    await goTo(page, "Configuration");
    await page.getByLabel("Filter settings").fill("apikey");
    await textOf(page.locator("tbody")).toMatch(/^services.shop.apiKey\s+\*{8}\s+preset\s+Opens the till.\s*$/);
    await button(page, "Show services.shop.apiKey").click();
    await textOf(page.locator("tbody")).toContain("sk-live-4242424242");
  });

  test("a page whose overview has failed shows why, and recovers by itself", async () => {
    const page = await openPage(ui.url);
    let isFailing = true;
    await page.routeWebSocket(/\/rpc/, (socket) => {
      const server = socket.connectToServer();
      socket.onMessage((text) => {
        const { id, method } = JSON.parse(text);
        if (isFailing && method === "services_watch")
          socket.send(JSON.stringify({ id, error: { message: "Too busy" } }));
        else server.send(text);
      });
    });
    await page.reload();
    await textOf(page.getByRole("main")).toContain("Too busy");
    isFailing = false;
    await textOf(card(page, "shop")).toContain("SHOP_API_KEY");
  });

  test("links follow the service to its new port", async () => {
    const page = await openPage(ui.url);
    const shop = card(page, "shop");
    const href = (name) => shop.getByRole("link", { name }).getAttribute("href");
    const before = await href("Storefront");
    expect(await href("Manual")).toBe("https://shop.example/manual");
    expect(await href("Trap")).toBeNull();
    await button(shop, "Restart").click();
    await button(page.getByRole("dialog"), "Restart").click();
    await expect.poll(() => href("Storefront")).not.toBe(before);
    await expect.poll(() => href("Admin")).toBe(`${await href("Storefront")}/admin`);
    expect(await (await fetch(await href("Admin"))).text()).toBe("hello");
  });

  test("shows each kind of page, menu entry and log tab, with all their markup as text", async () => {
    const page = await openPage(ui.url);
    const main = page.getByRole("main");
    await textOf(main).toContain(MARKUP);
    await main.getByRole("link", { name: "Price list" }).click();
    await textOf(page.locator("tbody")).toContain(MARKUP);
    await goTo(page, "Guide");
    await textOf(main).toContain(`Be kind & go ${MARKUP}`);
    expect(await main.getByRole("link", { name: "go" }).getAttribute("href")).toBeNull();
    await goTo(page, "Extensions");
    await textOf(main).toMatch(/A shop <img.*shop-ui.*devservices:cardLinks/s);
    await goTo(page, "Counter");
    await button(page, "Add").click();
    await textOf(page.locator("output")).toBe("42");
    await button(page, "Empty the shop").click();
    await button(page, "Continue").click();
    await page.getByText("The shop is empty").waitFor();
    await goTo(page, "MCP");
    await textOf(page.getByRole("row", { name: "shop_empty" })).toContain("Off");

    await page.getByRole("tab", { name: "Orders" }).click();
    await textOf(page.getByRole("log")).toContain(MARKUP);
    await page.getByLabel("Filter lines").fill("REFUND");
    await textOf(page.getByRole("log")).toBe("order 2 refunded");
    expect(await page.evaluate(() => globalThis.injected)).toBeUndefined();
  });

  test("at 10,000 lines a second the log keeps up, and its memory and its elements stay bounded", async () => {
    const page = await openPage(ui.url);
    const log = page.getByRole("log");
    const total = async () => Number(await log.getAttribute("data-total"));
    const devtools = await page.context().newCDPSession(page);
    async function heapAfter(lines) {
      await expect.poll(total).toBeGreaterThan(lines);
      await devtools.send("HeapProfiler.collectGarbage");
      return (await devtools.send("Runtime.getHeapUsage")).usedSize;
    }
    await page.getByRole("tab", { name: "Flood" }).click();
    const [early, late] = [await heapAfter(30_000), await heapAfter(80_000)];
    // Keeping the lines in between would take more than 6 MB.
    expect(late - early).toBeLessThan(2_000_000);
    expect(Number(await log.getAttribute("data-kept"))).toBe(MAX_LINES);
    expect(await log.locator(".line").count()).toBeLessThan(60);

    await log.press("PageUp");
    const follow = page.getByRole("button", { name: "new lines" });
    await follow.waitFor();
    const lastShown = async () => Number(await log.locator(".line").last().getAttribute("data-number"));
    const paused = await total();
    await expect.poll(total).toBeGreaterThan(paused + 5000);
    expect(await lastShown()).toBeLessThanOrEqual(paused);
    await follow.click();
    await expect.poll(lastShown).toBeGreaterThan(paused + 5000);
  });

  test("works from the keyboard, and remembers the theme", async () => {
    const page = await openPage(ui.url, { colorScheme: "dark" });
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const dark = await background();
    await page.keyboard.press("t");
    await page.keyboard.press("5");
    await textOf(page.locator("h1")).toBe("Configuration");
    await page.keyboard.press("/");
    await page.keyboard.type("t1 nothing");
    await page.getByText("No setting matches").waitFor();
    await page.getByRole("tab", { name: "devservices" }).press("End");
    await textOf(page.getByRole("tab", { selected: true })).toBe("Flood");
    await page.keyboard.press("l");
    await page.getByRole("log").waitFor({ state: "detached" });
    await page.reload();
    expect([dark, await background()]).toEqual(["rgb(14, 16, 21)", "rgb(246, 247, 249)"]);
  });

  test("no page, table or graph is wider than a narrow window, and the menu shows the current page", async () => {
    const page = await openPage(ui.url, { viewport: { width: 360, height: 700 } });
    const names = ["Services", "Graph", "Timeline", "Query", "Configuration", "Extensions", "All projects", "MCP"];
    const overflowing = (all) => all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.tagName);
    for (const [index, name] of names.entries()) {
      await page.keyboard.press(String(index + 1));
      await textOf(page.locator("h1")).toBe(name);
      await page.getByText("Loading…").waitFor({ state: "detached" });
      expect(await page.locator("html, main, .table, .graph").evaluateAll(overflowing), name).toEqual([]);
      const { x, width } = await page.locator("nav [aria-current=page]").boundingBox();
      expect(x >= 0 && x + width <= 360, name).toBe(true);
    }
  });
});

test("says when there is nothing, when the config is broken and when the server has gone", needsBrowser(), async () => {
  const box = sandbox({ "package.json": {} }, shopOptions);
  const ui = await serve(box);
  const page = await openPage(ui.url);
  await page.getByText("This project has no services yet").waitFor();
  box.write("devservices.yaml", "kep: 5m");
  await textOf(page.getByRole("alert")).toContain("kep");

  await ui.process.kill();
  await page.getByText("The connection is lost").waitFor();
  box.write(shopProject());
  await serve(box);
  await textOf(card(page, "shop")).toMatch(/Stopped.*Would start/s);
  expect(await page.getByRole("alert").count()).toBe(0);
  await button(page, "Start all").click();
  await textOf(card(page, "shop")).toMatch(/Running.*Started/s);
});

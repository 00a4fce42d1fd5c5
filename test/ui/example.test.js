import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serve } from "../console/clients.js";
import { checkout, sandbox } from "../support/index.js";
import { button, card, goTo, needsBrowser, openPage, textOf } from "./browser.js";

test(
  "the example extension's additions work against its real API",
  needsBrowser("image node:22", "image postgres:17"),
  async () => {
    const manifest = { dependencies: { "@acme/orders": "*" }, devservices: { timeout: "3m" } };
    const box = sandbox({ "package.json": manifest }, { modules: ["valibot"] });
    cpSync(join(checkout, "examples/acme-orders"), box.path("node_modules/@acme/orders"), { recursive: true });
    const page = await openPage((await serve(box)).url);
    await button(card(page, "orders"), "Start").click();
    await page.getByText("orders is running").waitFor({ timeout: 150_000 });

    await button(page, "Sample order").click();
    await page.getByText("Ordered 1 × anvil").waitFor();
    const address = await card(page, "orders").locator("a[href]", { hasText: "Orders as JSON" }).getAttribute("href");
    expect(await (await fetch(address)).json()).toMatchObject([{ item: "anvil" }]);
    await goTo(page, "Order desk");
    await button(page, "Order one rocket").click();
    await page.getByRole("tab", { name: "New orders" }).click();
    await textOf(page.getByRole("log")).toBe("#1: 1 × anvil\n#2: 1 × rocket");
    await goTo(page, "Routes");
    await textOf(page.locator("tbody")).toContain("/health");
  },
);

import { expect, test } from "vitest";
import { serve } from "../console/clients.js";
import { sandbox } from "../support/index.js";
import { button, card, expectAccessible, needsBrowser, openPage, textOf } from "./browser.js";

const EXTENSION = `
  import { defineExtension, owned } from "devservices";
  const mail = [{ to: "ada@example.com", subject: "<b>Hello</b>" }];
  export default {
    services: { postgres: { migrate: { run: "node -v", inputs: ["seed.sql"] }, seed: ["seed.sql"] }, outbox: {} },
    extensions: [
      defineExtension({
        name: "outbox",
        services: () =>
          owned()
            .feature("outbox")
            .startable(() => ({ start() {}, close() {}, getConnectionInfo: () => "", getContainerId: () => null }))
            .browser({
              tables: async () => [{ name: "sent", columns: [{ name: "to", type: "text" }] }],
              rows: async (_outbox, { offset, limit }) => ({ rows: mail.slice(offset, offset + limit), total: 1 }),
            })
            .build(),
      }),
    ],
  };`;

test(
  "cards show scripts, memory and data, restart the app, and lead to an extension's data",
  needsBrowser("image postgres:17"),
  async () => {
    const box = sandbox({
      "package.json": {},
      "devservices.config.mjs": EXTENSION,
      "seed.sql": "CREATE TABLE a ();",
      "app.cjs": "console.log(`app ${process.pid}.`); setInterval(() => {}, 1e6);",
    });
    const ui = await serve(box, ["dev", "--", "node", "app.cjs"]);
    const page = await openPage(ui.url);
    await textOf(card(page, "postgres")).toMatch(
      /up to date\s*node -v\s+Seed\s+done\s*seed.sql\s+Data\s+[\d.]+ MB\s+Memory\s+[\d.]+ MB/,
    );

    const app = card(page, "Your app");
    const [, first] = await ui.process.waitFor(/app (\d+)\./);
    await textOf(app).toMatch(new RegExp(`node app.cjs.*pid ${first}.*Running`, "s"));
    await button(app, "Restart").click();
    const [, second] = await ui.process.waitFor(new RegExp(`app (?!${first})(\\d+)\\.`));
    await textOf(app).toContain(`pid ${second} · 1 restart`);
    await expectAccessible(page, "the cards");

    await card(page, "outbox").getByRole("link", { name: "Browse data" }).click();
    await textOf(page.locator("ds-grid tbody")).toMatch(/ada@example.com\s+<b>Hello<\/b>/);
    expect(await page.getByLabel("Allow changes").count()).toBe(0);
  },
);

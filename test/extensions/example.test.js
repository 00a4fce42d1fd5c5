import { join } from "node:path";
import { expect, test } from "vitest";
import { checkout, needs, sandbox } from "../support/index.js";
import { findModule, linkModule } from "../support/modules.js";

const APP = `import { orders } from "@acme/orders";
await orders.create(process.argv[2], 2);
const settings = await (await fetch(process.env.ORDERS_URL + "/settings")).json();
console.log(JSON.stringify({ url: process.env.ORDERS_URL, database: process.env.DATABASE_URL, orders: await orders.list(), ...settings }));`;

async function npm(box, args, cwd) {
  const options = ["--offline", "--ignore-scripts", "--no-audit", "--cache", join(box.root, "npm")];
  const { status, stdout, output } = await box.exec("npm", [...args, ...options], { cwd });
  expect(status, output).toBe(0);
  return stdout;
}

/** Installs the packed example in each of the apps, with no network. */
async function install(box, apps) {
  const packed = await npm(box, ["pack", join(checkout, "examples/acme-orders"), findModule("valibot")], ".");
  const tarballs = packed
    .trim()
    .split("\n")
    .map((name) => box.path(name));
  for (const app of apps) {
    box.write({ [`../${app}/package.json`]: { name: app, type: "module" }, [`../${app}/app.js`]: APP });
    await npm(box, ["install", ...tarballs], `../${app}`);
  }
}

test(
  "two apps share the packed example's API and its database",
  needs("image node:22", "image postgres:17"),
  async () => {
    const box = sandbox();
    await install(box, ["shop", "billing"]);

    // Production has no devservices.
    const main = 'console.log(Object.keys(await import("@acme/orders")).join())';
    const production = await box.exec(process.execPath, ["--input-type=module", "-e", main], { cwd: "../shop" });
    expect(production.output.trim()).toBe("createOrders,orders");

    for (const app of ["shop", "billing"]) linkModule(box.path("..", app), "devservices");
    const order = async (app, item, ...flags) => {
      const { status, stdout, stderr } = await box.cli(["run", ...flags, "--", "node", "app.js", item], {
        cwd: `../${app}`,
      });
      expect(status, stderr).toBe(0);
      return { ...JSON.parse(stdout), stderr };
    };
    const ids = async () => (await box.containers()).map(({ Id }) => Id).sort();

    box.write("../shop/devservices.yaml", "services:\n  orders: { dbPassword: 'p@ss/word' }");
    expect((await box.cli(["up"], { cwd: "../shop" })).status).toBe(0);
    const first = await order("shop", "tea");
    const started = await ids();
    const second = await order("billing", "o'range", "--set", "orders.logLevel=debug");
    expect(second).toMatchObject({ url: first.url, logLevel: "debug", orders: [{ item: "tea" }, { item: "o'range" }] });
    expect(second).not.toHaveProperty("database");
    expect(second.stderr).toMatch(/dbPassword/);
    expect(second.stderr).not.toMatch("p@ss");
    expect([started.length, await ids()]).toEqual([2, started]);

    const strict = await box.cli(["run", "--set", "orders.onMismatch=fail", "--", "node", "-v"], { cwd: "../billing" });
    expect(strict).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/password/i) });

    const alone = await order("billing", "milk", "--set", "orders.shared=false");
    expect(alone.orders).toMatchObject([{ item: "milk" }]);
    expect((await order("billing", "test", "--mode", "test")).orders).toMatchObject([{ item: "test" }]);
    expect((await order("billing", "again", "--mode", "test")).orders).toMatchObject([{ item: "again" }]);
  },
);

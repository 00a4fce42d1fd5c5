import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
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

describe("the packed example, installed in two apps", needs("image node:22", "image postgres:17"), () => {
  let box;
  const run = (app, flags, ...command) => box.cli(["run", ...flags, "--", "node", ...command], { cwd: `../${app}` });
  async function order(app, item, ...flags) {
    const { status, stdout, stderr } = await run(app, flags, "app.js", item);
    expect(status, stderr).toBe(0);
    return { ...JSON.parse(stdout), stderr };
  }

  beforeAll(async () => {
    box = sandbox();
    await install(box, ["shop", "billing", "production"]);
    for (const app of ["shop", "billing"]) linkModule(box.path("..", app), "devservices");
    box.write("../shop/devservices.yaml", "services:\n  orders: { dbPassword: 'p@ss/word' }");
    const { status, output } = await box.cli(["up"], { cwd: "../shop" });
    expect(status, output).toBe(0);
  });

  test("loads in production, which has no devservices", async () => {
    const main = 'console.log(Object.keys(await import("@acme/orders")).join())';
    const { output } = await box.exec(process.execPath, ["--input-type=module", "-e", main], { cwd: "../production" });
    expect(output.trim()).toBe("createOrders,orders");
  });

  test("is shared, and takes a live setting with no restart", async () => {
    const ids = async () => (await box.containers()).map(({ Id }) => Id).sort();
    const started = await ids();
    const first = await order("shop", "tea");
    const second = await order("billing", "o'range", "--set", "orders.logLevel=debug");
    expect(second).toMatchObject({ url: first.url, logLevel: "debug", orders: [{ item: "tea" }, { item: "o'range" }] });
    expect(second).not.toHaveProperty("database");
    expect(second.stderr).toMatch("dbPassword");
    expect(second.stderr).not.toMatch("p@ss");
    expect([started.length, await ids()]).toEqual([2, started]);
  });

  test("refuses a joiner whose settings differ, if the joiner says so", async () => {
    const strict = await run("billing", ["--set", "orders.onMismatch=fail"], "-v");
    expect(strict).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(/password/i) });
  });

  test("is the app's own, database and all, with shared: false", async () => {
    expect((await order("billing", "milk", "--set", "orders.shared=false")).orders).toMatchObject([{ item: "milk" }]);
  });

  test("gives each test run clean data", async () => {
    for (const item of ["first", "second"]) {
      expect((await order("billing", item, "--mode", "test")).orders).toMatchObject([{ item }]);
    }
  });
});

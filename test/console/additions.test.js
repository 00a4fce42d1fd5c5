import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkout, sandbox } from "../support/index.js";
import { connectRpc, serve } from "./clients.js";

test("the example in the docs adds its link and its page", async () => {
  const [, example] = /```js\n(.*?)```/s.exec(
    readFileSync(join(checkout, "docs/dev-ui.md"), "utf8").replaceAll("\r", ""),
  );
  const files = { "package.json": {}, "devservices.yaml": "extensions: [./acme.mjs]", "acme.mjs": example };
  const rpc = await connectRpc(await serve(sandbox(files, { engine: false })));
  expect(await rpc.call("ui_additions")).toMatchObject({
    cardLinks: [{ title: "Admin" }],
    pages: [{ id: "acme-users" }],
  });
  await expect(rpc.call("acme_admin")).rejects.toThrow("api is not running");
});

test("reports each faulty addition, and keeps the rest", async () => {
  const extension = `
    import { buildStep, consoleItems, defineExtension } from "devservices";
    const run = () => ({
      methods: [{ name: "services_list", run() {} }, { name: "a b", run() {} }, { name: "fine", run: () => 1 }],
      pages: [{ id: "p", title: "Both", markdown: "", table: [] }, { id: "q", title: "Lost", component: "./x.js" }],
      cardLinks: { service: "s", title: "Script", url: "javascript:alert(1)" },
    });
    export default defineExtension({ name: "faulty", steps: [buildStep({ name: "ui", produces: consoleItems, run })] });`;
  const files = { "package.json": {}, "devservices.yaml": "extensions: [./faulty.mjs]", "faulty.mjs": extension };
  const rpc = await connectRpc(await serve(sandbox(files, { engine: false })));
  const { problems } = await rpc.call("services_list");
  const named = problems.map(({ summary }) => /"(.*)"/.exec(summary)[1]);
  expect(named.sort()).toEqual(["Both", "Lost", "Script", "a b", "services_list"]);
  expect(await rpc.call("fine")).toBe(1);
});

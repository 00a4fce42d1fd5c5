export const MARKUP = `<img src=x onerror="globalThis.injected = true">`;

/** A project whose extension adds one of everything. Its service runs inside the process, so it needs no engine. */
export const shopProject = (config = "") => ({
  "package.json": { name: "shop" },
  "devservices.yaml": `extensions: [./shop.mjs]\n${config}`,
  "counter.mjs": `
    import { html, LitElement } from "lit";
    export default class extends LitElement {
      static properties = { answer: {} };
      render() {
        const ask = async () => (this.answer = await this.call("shop_add", { a: this.data.start, b: 2 }));
        return html\`<button @click=\${ask}>Add</button><output>\${this.answer}</output>\`;
      }
    }`,
  "shop.mjs": `
    import { once } from "node:events";
    import { createServer } from "node:http";
    import { setTimeout as sleep } from "node:timers/promises";
    import { buildStep, consoleItems, defineExtension, owned } from "devservices";
    import * as v from "valibot";

    const MARKUP = ${JSON.stringify(MARKUP)};
    let openStreams = 0;
    console.log("an extension that prints");

    function webServer() {
      const server = createServer((_request, response) => response.end("hello"));
      return {
        start: () => once(server.listen(0, "127.0.0.1"), "listening"),
        close: () => server.close(),
        getConnectionInfo: () => "127.0.0.1:" + server.address().port,
        getContainerId: () => null,
      };
    }

    const methods = [
      {
        name: "shop_add",
        description: "Adds two numbers.",
        params: v.object({ a: v.number(), b: v.number() }),
        run: ({ a, b }) => a + b,
      },
      { name: "shop_admin", run: async (_, { service }) => (await service("shop")).url + "/admin" },
      { name: "shop_leak", description: "Careless.", run: () => ({ note: "the key is sk-live-4242424242" }) },
      { name: "shop_empty", description: "Empties the shop.", changes: "data", run: () => "The shop is empty" },
      { name: "shop_agent", description: "For agents.", usage: "mcp", run: (_, { caller }) => caller },
      { name: "shop_fail", run() { throw new Error("out of stock"); } },
      { name: "shop_circle", run() { const a = {}; return (a.a = a); } },
      { name: "shop_streams", run: () => openStreams },
      { name: "shop_count", description: "Counts to three.", async *run() { yield* [1, 2, 3]; } },
      {
        name: "shop_orders",
        description: "Follows the orders.",
        async *run(_, { signal }) {
          openStreams++;
          try {
            yield* ["order 1 paid", "order 2 refunded", MARKUP];
            await once(signal, "abort");
          } finally {
            openStreams--;
          }
        },
      },
      {
        name: "shop_flood",
        params: v.object({ total: v.number(), perSecond: v.number(), width: v.number() }),
        async *run({ total, perSecond, width }) {
          const began = Date.now();
          for (let sent = 0; sent < total; await sleep(10)) {
            const due = Math.min(total, ((Date.now() - began) * perSecond) / 1000);
            while (sent < due) yield ("flood " + ++sent + " ").padEnd(width, ".");
          }
        },
      },
    ];

    export default defineExtension({
      name: "shop",
      description: "A shop " + MARKUP,
      config: v.object({ apiKey: v.optional(v.pipe(v.string(), v.description("Opens the till.")), "sk-live-4242424242") }),
      secrets: ["apiKey"],
      services: ({ name, config }) =>
        owned()
          .feature("shop")
          .name(name)
          .startable(webServer)
          .config({ SHOP_API_KEY: config.apiKey, SHOP_MOTTO: MARKUP })
          .configProvider({ SHOP_URL: (server) => "http://" + server.getConnectionInfo() })
          .links({ Storefront: (server) => "http://" + server.getConnectionInfo(), Trap: () => "javascript:alert(1)" })
          .build(),
      steps: [
        buildStep({
          name: "shop-ui",
          produces: consoleItems,
          run: () => ({
            methods,
            cardLinks: [
              { service: "shop", title: "Manual", url: "https://shop.example/manual" },
              { service: "shop", title: "Admin", method: "shop_admin" },
              { service: "shop", title: "Price list", page: "prices" },
            ],
            pages: [
              { id: "prices", title: "Prices", description: "What things cost.", table: [{ item: MARKUP, cents: 250 }] },
              { id: "guide", title: "Guide", description: "How to sell.", markdown: "# Selling\\n\\nBe **kind** & [go](javascript:alert(1)) " + MARKUP },
              { id: "counter", title: "Counter", component: new URL("./counter.mjs", import.meta.url), data: { start: 40 } },
            ],
            menuEntries: [
              { title: "Status page", url: "https://shop.example/status" },
              { title: "Empty the shop", method: "shop_empty", confirm: "All stock goes." },
            ],
            logTabs: [
              { title: "Orders", method: "shop_orders" },
              { title: "Flood", method: "shop_flood", params: { total: 1e9, perSecond: 10000, width: 120 } },
            ],
          }),
        }),
      ],
    });`,
});

export const shopOptions = { engine: false, modules: ["valibot"] };

import { setTimeout as sleep } from "node:timers/promises";
import { buildStep, consoleItems, consoleMethod, items } from "devservices";
import * as v from "valibot";

const GUIDE = `
## Using the orders API

The app gets a ready client from \`@acme/orders\`. To fill the database:

1. Choose **Sample order** in the menu, or use the **Order desk**.
2. Watch it arrive in the **New orders** log.
`;

const ROUTES = [
  { method: "GET", path: "/orders", does: "Lists the orders" },
  { method: "POST", path: "/orders", does: "Places an order for { item, quantity }" },
  { method: "GET", path: "/health", does: "Answers once the database does" },
];

export const devUiSteps = [
  buildStep({
    name: "orders-dev-ui",
    consumes: { configured: items.configured },
    produces: consoleItems,
    run({ configured }) {
      const service = configured.find(({ use }) => use === "orders")?.name;
      if (!service) return {};
      return {
        methods: methodsFor(service),
        cardLinks: [
          { service, title: "HTTP status codes", url: "https://developer.mozilla.org/docs/Web/HTTP/Reference/Status" },
          { service, title: "Guide", page: "orders-guide" },
          { service, title: "Orders as JSON", method: "orders_address" },
        ],
        pages: [
          {
            id: "orders-desk",
            title: "Order desk",
            component: new URL("order-desk.js", import.meta.url),
            data: { items: ["anvil", "rocket", "magnet"] },
          },
          { id: "orders-routes", title: "Routes", description: "The routes of the orders API.", table: ROUTES },
          { id: "orders-guide", title: "Guide", description: "How to use the orders API.", markdown: GUIDE },
        ],
        menuEntries: { title: "Sample order", method: "orders_place", params: { item: "anvil" } },
        logTabs: { title: "New orders", method: "orders_follow" },
      };
    },
  }),
];

function methodsFor(name) {
  // Asked for on each call, because the port may have changed since the last.
  const address = async ({ service }) => `${(await service(name)).url}/orders`;

  async function request(context, options) {
    const response = await fetch(await address(context), { signal: context.signal, ...options });
    if (!response.ok) throw new Error(`The orders API answered ${response.status}: ${await response.text()}`);
    return response.json();
  }

  return [
    consoleMethod({ name: "orders_address", usage: "ui", run: (_params, context) => address(context) }),
    consoleMethod({
      name: "orders_list",
      description: "Lists the orders.",
      run: (_params, context) => request(context),
    }),
    consoleMethod({
      name: "orders_place",
      description: "Places an order.",
      changes: "data",
      params: v.object({ item: v.string(), quantity: v.optional(v.number(), 1) }),
      async run(order, context) {
        const headers = { "Content-Type": "application/json" };
        await request(context, { method: "POST", headers, body: JSON.stringify(order) });
        return `Ordered ${order.quantity} × ${order.item}`;
      },
    }),
    consoleMethod({
      name: "orders_follow",
      usage: "ui",
      async *run(_params, context) {
        for (let seen = 0; !context.signal.aborted; await sleep(1000)) {
          const orders = await request(context);
          for (const { id, item, quantity } of orders.slice(seen)) yield `#${id}: ${quantity} × ${item}`;
          seen = orders.length;
        }
      },
    }),
  ];
}

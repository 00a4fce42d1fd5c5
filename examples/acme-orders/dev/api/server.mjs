import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { query } from "./database.mjs";

const settings = { logLevel: "info" };
const toOrder = ([id, item, quantity]) => ({ id: Number(id), item, quantity: Number(quantity) });

const routes = {
  "GET /health": async () => ({ database: (await query("select current_database()"))[0][0] }),
  "GET /orders": async () => (await query("select id, item, quantity from orders order by id")).map(toOrder),
  async "POST /orders"(request) {
    const { item, quantity } = await json(request);
    if (typeof item !== "string" || !Number.isInteger(quantity)) throw new SyntaxError("Give an item and a quantity");
    const sql = "insert into orders (item, quantity) values ($1, $2) returning id, item, quantity";
    return toOrder((await query(sql, [item, quantity]))[0]);
  },
  "GET /settings": () => settings,
  "PUT /settings": async (request) => Object.assign(settings, { logLevel: (await json(request)).logLevel }),
};

await query("create table if not exists orders (id serial primary key, item text not null, quantity int not null)");

createServer(async (request, response) => {
  const route = `${request.method} ${request.url}`;
  const send = (status, body) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  if (settings.logLevel === "debug") console.log(route);
  if (!routes[route]) return send(404, { error: `No route ${route}` });
  try {
    send(200, await routes[route](request));
  } catch (error) {
    send(error instanceof SyntaxError ? 400 : 500, { error: error.message });
  }
}).listen(8080, () => console.log(process.env.GREETING ?? "The Orders API is listening"));

// As process 1 of a container, Node.js would ignore this signal.
process.on("SIGTERM", () => process.exit());

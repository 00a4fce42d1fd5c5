import { once } from "node:events";
import { beforeAll, expect, test } from "vitest";
import { sandbox } from "../support/index.js";
import { connectRpc, serve } from "./clients.js";
import { shopOptions, shopProject } from "./shop-extension.js";

let ui;
beforeAll(async () => {
  ui = await serve(sandbox(shopProject(), shopOptions));
});

const request = (method, params, id = 7) => JSON.stringify({ jsonrpc: "2.0", id, method, params });

test.each([
  ["text that is not JSON", "{", null, -32700],
  ["bytes", Buffer.from([0xff, 0]), null, -32700],
  ["null", "null", null, -32600],
  ["an empty batch", "[]", null, -32600],
  ["another version", '{"jsonrpc":"1.0","id":7,"method":"shop_add"}', 7, -32600],
  ["an id that is an object", request("shop_add", {}, {}), null, -32600],
  ["an unknown method", request("constructor"), 7, -32601],
  ["a method that is for MCP alone", request("shop_agent"), 7, -32601],
  ["a parameter of the wrong type", request("shop_add", { a: "1", b: 2 }), 7, -32602],
  ["parameters by position", request("shop_add", [1, 2]), 7, -32602],
  ["a method that throws", request("shop_fail"), 7, -32000],
  ["a result that is not JSON", request("shop_circle"), 7, -32603],
])("answers %s with an error, and goes on", async (_name, text, id, code) => {
  const rpc = await connectRpc(ui);
  const reply = await rpc.raw(text);
  expect(reply).toMatchObject({ jsonrpc: "2.0", id, error: { code } });
  expect(JSON.stringify(reply)).not.toContain(".mjs");
  expect(await rpc.call("shop_add", { a: 1, b: 2 })).toBe(3);
});

test("answers a batch, but not the notifications in it", async () => {
  const rpc = await connectRpc(ui);
  const batch = `[${request("shop_add", { a: 1, b: 2 }, "x")}, {"jsonrpc":"2.0","method":"shop_fail"}, 5]`;
  expect(await rpc.raw(batch)).toMatchObject([
    { id: "x", result: 3 },
    { id: null, error: { code: -32600 } },
  ]);
});

test("takes a message of 1 MiB, and closes the connection on a longer one", async () => {
  const rpc = await connectRpc(ui);
  const text = request("shop_add", { a: 1, b: 2 }).padEnd(2 ** 20);
  expect(await rpc.raw(text)).toMatchObject({ result: 3 });
  rpc.socket.send(`${text} `);
  expect((await once(rpc.socket, "close"))[0]).toBe(1009);
});

test("a stream gives its items, then its response", async () => {
  const stream = (await connectRpc(ui)).stream("shop_count");
  expect(await stream.ended).toBeNull();
  expect(stream.items).toEqual([1, 2, 3]);
});

test("a stream ends when it is cancelled, or when its client goes", async () => {
  const [first, second] = [await connectRpc(ui), await connectRpc(ui)];
  const stream = first.stream("shop_orders");
  second.stream("shop_orders");
  await expect.poll(() => first.call("shop_streams")).toBe(2);
  await stream.cancel();
  await stream.ended;
  second.socket.terminate();
  await expect.poll(() => first.call("shop_streams")).toBe(0);
});

test("a client that stops reading loses old items, and is told how many", async () => {
  const [rpc, other] = [await connectRpc(ui), await connectRpc(ui)];
  const flood = { total: 60_000, perSecond: 40_000, width: 1000 };
  rpc.socket.pause();
  const stream = rpc.stream("shop_flood", flood);
  await other.stream("shop_flood", { ...flood, total: 80_000, width: 1 }).ended;
  rpc.socket.resume();
  await stream.ended;
  expect(stream.dropped).toBeGreaterThan(0);
  expect(stream.items.length + stream.dropped).toBe(flood.total);
  expect(stream.items.at(-1)).toMatch(/^flood 60000 /);
});

test("follows the config, and keeps the last good one after a broken edit", async () => {
  const box = sandbox(shopProject(), shopOptions);
  const rpc = await connectRpc(await serve(box));
  const keep = async () => (await rpc.call("settings_list")).settings.find(({ key }) => key === "keep");
  box.write(shopProject("keep: 5m"));
  expect(await keep()).toMatchObject({ value: "5m", source: expect.stringContaining("devservices.yaml:2") });
  box.write(shopProject("kep: 6m"));
  expect((await rpc.call("services_list")).problems).toMatchObject([{ summary: expect.stringContaining("kep") }]);
  expect(await keep()).toMatchObject({ value: "5m" });
  box.write(shopProject());
  expect((await rpc.call("services_list")).problems).toEqual([]);
});

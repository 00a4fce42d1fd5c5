import assert from "node:assert/strict";
import Consul from "consul";

export const settings = { keys: { "app/a key?": "süß", "app/limits": { rate: 5 } } };
export const persists = false;

const kv = () => new Consul({ host: process.env.CONSUL_HOST, port: process.env.CONSUL_PORT }).kv;

export const write = (value) => kv().set("trip", value);

export async function read() {
  assert.equal((await kv().get("app/a key?")).Value, "süß");
  assert.equal((await kv().get("app/limits")).Value, '{"rate":5}');
  return (await kv().get("trip")).Value;
}

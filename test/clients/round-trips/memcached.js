import memjs from "memjs";

export const persists = false;

export const write = (value) => withClient((client) => client.set("note", value));
export const read = () => withClient(async (client) => String((await client.get("note")).value));

function withClient(use) {
  // With no servers named, it reads MEMCACHE_SERVERS by itself.
  const client = memjs.Client.create(undefined, { retries: 1, timeout: 30, conntimeout: 30 });
  return use(client).finally(() => client.close());
}

import { createClient } from "redis";

export const write = (value) => send("SET", "note", value);
export const read = () => send("GET", "note");

async function send(...command) {
  const client = await createClient({ url: process.env.REDIS_URL, socket: { reconnectStrategy: false } }).connect();
  return client.sendCommand(command).finally(() => client.close());
}

import Valkey from "iovalkey";

export const write = (value) => call("SET", "note", value);
export const read = () => call("GET", "note");

function call(...command) {
  const client = new Valkey(process.env.VALKEY_URL, { retryStrategy: () => null });
  return client.call(...command).finally(() => client.quit());
}

import { createClient } from "@clickhouse/client";

export const write = (value) =>
  withClient(async (client) => {
    await client.command({ query: "CREATE TABLE notes (body String) ENGINE = MergeTree() ORDER BY body" });
    await client.insert({ table: "notes", values: [{ body: value }], format: "JSONEachRow" });
  });

export const read = () =>
  withClient(async (client) => {
    const result = await client.query({ query: "SELECT body FROM notes", format: "JSONEachRow" });
    return (await result.json())[0].body;
  });

function withClient(use) {
  const client = createClient({ url: process.env.CLICKHOUSE_URL });
  return use(client).finally(() => client.close());
}

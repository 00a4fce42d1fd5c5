import assert from "node:assert/strict";
import { TableClient } from "@azure/data-tables";
import { BlobServiceClient } from "@azure/storage-blob";
import { QueueClient } from "@azure/storage-queue";

export async function write(value) {
  const { container, queue, table } = clients();
  await Promise.all([container.create(), queue.create(), table.createTable()]);
  await container.uploadBlockBlob("note", value, value.length);
  await queue.sendMessage(value);
  await table.createEntity({ partitionKey: "all", rowKey: "note", value });
}

export async function read() {
  const { container, queue, table } = clients();
  const value = String(await container.getBlobClient("note").downloadToBuffer());
  assert.equal((await queue.peekMessages()).peekedMessageItems[0].messageText, value);
  assert.equal((await table.getEntity("all", "note")).value, value);
  return value;
}

function clients() {
  const connection = process.env.AZURE_STORAGE_CONNECTION_STRING;
  const once = { retryOptions: { maxTries: 1, maxRetries: 0 } };
  return {
    container: BlobServiceClient.fromConnectionString(connection, once).getContainerClient("notes"),
    queue: new QueueClient(connection, "notes", once),
    table: TableClient.fromConnectionString(connection, "notes", { ...once, allowInsecureConnection: true }),
  };
}

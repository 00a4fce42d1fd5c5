import { DynamoDB, waitUntilTableExists } from "@aws-sdk/client-dynamodb";

const TableName = "trip";
const Key = { id: { S: "one" } };

export async function write(value) {
  const client = new DynamoDB({ maxAttempts: 1 });
  await client.createTable({
    TableName,
    BillingMode: "PAY_PER_REQUEST",
    AttributeDefinitions: [{ AttributeName: "id", AttributeType: "S" }],
    KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
  });
  await waitUntilTableExists({ client, minDelay: 0.1, maxDelay: 1, maxWaitTime: 30 }, { TableName });
  await client.putItem({ TableName, Item: { ...Key, value: { S: value } } });
}

export const read = async () => (await new DynamoDB({ maxAttempts: 1 }).getItem({ TableName, Key })).Item.value.S;

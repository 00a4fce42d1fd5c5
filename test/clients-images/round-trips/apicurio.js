import { SchemaRegistry, SchemaType } from "@kafkajs/confluent-schema-registry";

const subject = "trip-value";
const registry = () => new SchemaRegistry({ host: process.env.SCHEMA_REGISTRY_URL, retry: { retries: 0 } });

export function write(name) {
  const schema = JSON.stringify({ type: "record", name, fields: [{ name: "id", type: "int" }] });
  return registry().register({ type: SchemaType.AVRO, schema }, { subject });
}

export const read = async () => (await registry().getSchema(await registry().getLatestSchemaId(subject))).name;

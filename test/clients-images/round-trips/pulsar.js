import Pulsar from "pulsar-client";

const topic = "trip";

function withClient(use) {
  const client = new Pulsar.Client({ serviceUrl: process.env.PULSAR_SERVICE_URL, log: () => {} });
  return use(client).finally(() => client.close());
}

const subscribe = (client) => client.subscribe({ topic, subscription: "trip" });

export const write = (value) =>
  withClient(async (client) => {
    // Pulsar keeps a message only for a subscription that has not acknowledged it.
    await subscribe(client);
    await (await client.createProducer({ topic })).send({ data: Buffer.from(value) });
  });

export const read = () =>
  withClient(async (client) => String((await (await subscribe(client)).receive(30_000)).getData()));

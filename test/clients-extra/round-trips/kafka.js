import kafkajs from "kafkajs";

export const settings = { topics: { orders: 2 } };

const kafka = () =>
  new kafkajs.Kafka({ brokers: process.env.KAFKA_BROKERS.split(","), logLevel: kafkajs.logLevel.NOTHING });

export async function write(value) {
  const producer = kafka().producer({ allowAutoTopicCreation: false, retry: { retries: 0 } });
  await producer.connect();
  await producer.send({ topic: "orders", messages: [{ value, partition: 1 }] });
  await producer.disconnect();
}

export async function read() {
  const consumer = kafka().consumer({ groupId: `trip-${Date.now()}` });
  await consumer.subscribe({ topic: "orders", fromBeginning: true });
  const value = await new Promise((resolve, reject) =>
    consumer.run({ eachMessage: async ({ message }) => resolve(String(message.value)) }).catch(reject),
  );
  await consumer.disconnect();
  return value;
}

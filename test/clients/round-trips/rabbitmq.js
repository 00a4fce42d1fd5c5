import amqp from "amqplib";

export const write = (value) =>
  withChannel(async (channel) => {
    await channel.assertQueue("passing", { durable: false });
    await channel.assertQueue("notes", { durable: true });
    channel.sendToQueue("notes", Buffer.from(value), { persistent: true });
    await channel.waitForConfirms();
  });

// It is not acknowledged, and so goes back to the queue.
export const read = () => withChannel(async (channel) => String((await channel.get("notes")).content));

async function withChannel(use) {
  const connection = await amqp.connect(process.env.AMQP_URL);
  return use(await connection.createConfirmChannel()).finally(() => connection.close());
}

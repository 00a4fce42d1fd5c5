import { once } from "node:events";
import mqtt from "mqtt";

export const write = (value) => withClient((client) => client.publishAsync("note", value, { qos: 1, retain: true }));

export const read = () =>
  withClient(async (client) => {
    const arrival = once(client, "message", { signal: AbortSignal.timeout(30_000) });
    await client.subscribeAsync("note");
    const [_topic, message] = await arrival;
    return String(message);
  });

async function withClient(use) {
  const client = await mqtt.connectAsync(process.env.MQTT_URL, { reconnectPeriod: 0 }, false);
  return use(client).finally(() => client.endAsync());
}

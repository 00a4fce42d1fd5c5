import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";

export const write = (value) =>
  withManager(async (manager) => {
    await manager.streams.add({ name: "notes", subjects: ["note"] });
    await manager.jetstream().publish("note", value);
  });

export const read = () => withManager(async ({ streams }) => (await streams.getMessage("notes", { seq: 1 })).string());

async function withManager(use) {
  const { NATS_URL: servers, NATS_USER: user, NATS_PASSWORD: pass } = process.env;
  const connection = await connect({ servers, user, pass, reconnect: false });
  return use(await jetstreamManager(connection, { timeout: 30_000 })).finally(() => connection.close());
}

import { once } from "node:events";
import rhea from "rhea";

const QUEUE = { address: "trip", capabilities: ["queue"] };

async function withConnection(use) {
  const { hostname: host, port, username, password } = new URL(process.env.AMQP_URL);
  const login = { username: decodeURIComponent(username), password: decodeURIComponent(password) };
  const connection = rhea.create_container().connect({ host, port, ...login, reconnect: false });
  const result = await use(connection);
  connection.close();
  await once(connection, "connection_close");
  return result;
}

export const write = (body) =>
  withConnection(async (connection) => {
    const sender = connection.open_sender({ target: QUEUE });
    await once(sender, "sendable");
    sender.send({ body, durable: true });
    await once(sender, "accepted");
  });

// The message is not accepted, so it stays in the queue for the next start.
export const read = () =>
  withConnection(async (connection) => {
    const [{ message }] = await once(connection.open_receiver({ source: QUEUE, autoaccept: false }), "message");
    return message.body;
  });

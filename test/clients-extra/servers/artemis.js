// The AMQP 1.0 server of rhea, with one queue.
import rhea from "rhea";
import { stored } from "./serve.js";

const [{ queue }, save] = stored("/var/lib/artemis-instance", { queue: [] });
rhea.sasl_server_mechanisms.enable_plain(
  (user, password) => user === process.env.ARTEMIS_USER && password === process.env.ARTEMIS_PASSWORD,
);
rhea.on("message", ({ message }) => {
  queue.push(message.body);
  save();
});
rhea.on("sender_open", ({ sender }) => sender.set_source(sender.source));
rhea.on("receiver_open", ({ receiver }) => receiver.set_target(receiver.target));
rhea.on("sendable", ({ sender }) => sender.send({ body: queue.at(-1) }));
rhea.on("error", () => {}).on("disconnected", () => {});
rhea.listen({ port: 5672 });

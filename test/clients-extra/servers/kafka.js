// Kafka's metadata and topic creation, with the encoder and decoder of kafkajs. Each listener advertises its own address.
import Decoder from "kafkajs/src/protocol/decoder.js";
import Encoder from "kafkajs/src/protocol/encoder.js";
import { int, serveTcp, startingUp, stored } from "./serve.js";

const flag = (name) => process.argv.find((word) => word.startsWith(`${name}=`))?.split("=")[1];
const parse = (list) => list.split(",").map((listener) => listener.split(/:\/\/|:/));
const listeners = parse(process.env.KAFKA_LISTENERS ?? flag("--kafka-addr"));
const advertised = parse(process.env.KAFKA_ADVERTISED_LISTENERS ?? flag("--advertise-kafka-addr"));
const [{ topics }, save] = stored(process.env.KAFKA_LOG_DIRS ?? "/var/lib/redpanda/data", { topics: {} });
const isFenced = startingUp();
let isElecting = () => false;

const [METADATA, API_VERSIONS, CREATE_TOPICS] = [3, 18, 19];
const VERSIONS = { [METADATA]: 4, [API_VERSIONS]: 2, [CREATE_TOPICS]: 3 };
const out = () => new Encoder();

function apiVersions() {
  const ranges = Object.entries(VERSIONS).map(([api, only]) =>
    out().writeInt16(Number(api)).writeInt16(only).writeInt16(only),
  );
  return out().writeInt16(0).writeArray(ranges).writeInt32(0);
}

function metadata(request, [, host, port]) {
  const count = request.readInt32();
  const names = count < 0 ? Object.keys(topics) : Array.from({ length: count }, () => request.readString());
  const leader = isElecting() ? -1 : 1;
  const partition = (_, index) =>
    out().writeInt16(0).writeInt32(index).writeInt32(leader).writeArray([1], "int32").writeArray([1], "int32");
  const topic = (name) =>
    out()
      .writeInt16(topics[name] ? 0 : 3)
      .writeString(name)
      .writeBoolean(false)
      .writeArray(Array.from({ length: topics[name] }, partition));
  const brokers = isFenced() ? [] : [out().writeInt32(1).writeString(host).writeInt32(Number(port)).writeString(null)];
  return out().writeInt32(0).writeArray(brokers).writeString("cluster").writeInt32(1).writeArray(names.map(topic));
}

function createTopics(request) {
  const results = request.readArray(() => {
    const [name, partitions, replicas] = [request.readString(), request.readInt32(), request.readInt16()];
    const extras = [request.readInt32(), request.readInt32()];
    const collides = Object.keys(topics).find((other) => other.replaceAll(".", "_") === name.replaceAll(".", "_"));
    const refusal = (code, message) => out().writeString(name).writeInt16(code).writeString(message);
    if (collides === name) return refusal(36, "It exists already.");
    if (collides) return refusal(17, `Topic '${name}' collides with existing topic: ${collides}`);
    if (replicas > 1 || extras.some(Boolean)) return refusal(38, "There is one broker.");
    topics[name] = partitions;
    return refusal(0, null);
  });
  save();
  isElecting = startingUp();
  return out().writeInt32(0).writeArray(results);
}

for (const [name, , port] of listeners) {
  serveTcp(Number(port), async ({ read, write }) => {
    for (;;) {
      const request = new Decoder(await read((await read(4)).readInt32BE()));
      const [api, version, id] = [request.readInt16(), request.readInt16(), request.readInt32(), request.readString()];
      if (VERSIONS[api] !== version) return;
      const answer = { [METADATA]: metadata, [API_VERSIONS]: apiVersions, [CREATE_TOPICS]: createTopics }[api];
      const { buffer } = answer(
        request,
        advertised.find(([other]) => other === name),
      );
      write(int(4, buffer.length + 4), int(4, id), buffer);
    }
  });
}

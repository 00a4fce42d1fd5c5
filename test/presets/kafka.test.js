import { describe, expect, test } from "vitest";
import { alias, load, logOf, neighbour, project, simulated, simulation, startPreset } from "./simulated.js";

/** What kafkajs sees: where it is sent, and each topic's leaders. It fails on a partition with no leader. */
async function inspect({ KAFKA_BROKERS }) {
  const { Kafka, logLevel } = load("kafkajs");
  const admin = new Kafka({ brokers: [KAFKA_BROKERS], logLevel: logLevel.NOTHING, retry: { retries: 0 } }).admin();
  await admin.connect();
  const { topics } = await admin.fetchTopicMetadata();
  const [{ host, port }] = (await admin.describeCluster()).brokers;
  await admin.disconnect();
  const leaders = topics.map(({ name, partitions }) => [name, partitions.map(({ leader }) => leader)]);
  return { broker: `${host}:${port}`, leaders: Object.fromEntries(leaders) };
}

const MAKE_TOPIC = `const admin = new (require("kafkajs").Kafka)({ brokers: [process.env.TARGET] }).admin();
await admin.createTopics({ topics: [{ topic: "theirs", numPartitions: 1, replicationFactor: 1 }] });
console.log(JSON.stringify((await admin.describeCluster()).brokers))`;

describe("kafka, against a small server", simulation, () => {
  test("advertises one address to the app and one to containers, also after a restart and on kept data", async () => {
    const box = project();
    const services = {
      kafka: simulated("kafka", { topics: { orders: 2 } }),
      api: neighbour("${kafka.internalUrl}", MAKE_TOPIC),
    };
    const { env } = await box.begin(services);
    const expected = { broker: env.KAFKA_BROKERS, leaders: { orders: [1, 1], theirs: [1] } };
    expect(await inspect(env)).toEqual(expected);
    const [{ Id, Names }] = await box.containers("kafka");
    expect(await logOf(box, "api")).toContain(`"host":"${Names[0].slice(1)}","port":9093`);

    await box.docker.getContainer(Id).stop();
    const restarted = await box.begin(services);
    expect(restarted.services[0].containerId).toBe(Id);
    expect(await inspect(restarted.env)).toEqual(expected);

    await box.end();
    const moved = await box.begin({ kafka: services.kafka });
    expect(await inspect(moved.env)).toEqual({ ...expected, broker: moved.env.KAFKA_BROKERS });
  });

  test("adds a topic with no restart, and quotes the broker when it refuses one", async () => {
    const running = await startPreset("kafka", { topics: ["a.b"] });
    expect(await running.reload({ set: { "services.kafka.topics": ["a.b", "c"] } })).toMatchObject([
      { action: "reuse" },
    ]);
    expect((await inspect(running.env)).leaders).toEqual({ "a.b": [1], c: [1] });
    await expect(running.reload({ set: { "services.kafka.topics": ["a_b"] } })).rejects.toThrow(
      "collides with existing topic",
    );
  });

  test("tells Redpanda the same addresses by its flags", async () => {
    const box = project();
    const { env } = await box.begin({
      kafka: simulated("kafka", { image: await alias(box, "redpandadata/redpanda") }),
    });
    expect((await inspect(env)).broker).toBe(env.KAFKA_BROKERS);
    expect((await box.containers())[0].Command).toContain("redpanda start");
  });

  test("says so when the advertised address is of no use to the app", async () => {
    const KAFKA_ADVERTISED_LISTENERS = "APP://kafka:9092";
    await expect(startPreset("kafka", { containerEnv: { KAFKA_ADVERTISED_LISTENERS } })).rejects.toThrow(
      /sends clients to kafka:9092, but is published at 127\.0\.0\.1:\d+/,
    );
  });
});

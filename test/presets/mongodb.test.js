import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decode, encode } from "../../presets/mongodb/bson.ts";
import { needs } from "../support/index.js";
import { roundTrip } from "../support/round-trip.js";
import { load, logOf, neighbour, project, simulated, simulation, startPreset } from "./simulated.js";

async function withDatabase(url, use) {
  const client = new (load("mongodb").MongoClient)(url, { retryWrites: false });
  return use(client.db()).finally(() => client.close());
}

describe("mongodb, against a small server", simulation, () => {
  test("initiates the set once, and takes a transaction on new data and on kept data", async () => {
    await roundTrip("mongodb", { settings: simulated("mongodb") });
  });

  test("logs in with any user and password, from this machine and from another container", async () => {
    const box = project();
    const find = `const client = new (require("mongodb").MongoClient)(process.env.TARGET); await client.db().collection("a").findOne()`;
    const { env } = await box.begin({
      mongodb: simulated("mongodb", { user: "a=b,c", password: "p@ss/wörd" }),
      api: neighbour("${mongodb.internalUrl}", find),
    });
    expect(env.MONGODB_URI).toMatch(
      /^mongodb:\/\/a%3Db%2Cc:p%40ss%2Fw%C3%B6rd@127\.0\.0\.1:\d+\/app\?directConnection=true/,
    );
    expect(await withDatabase(env.MONGODB_URI, (db) => db.collection("a").insertOne({}))).toMatchObject({
      acknowledged: true,
    });
    expect(await logOf(box, "api")).toContain("reached");
  });

  test("does not wait on a refused login", async () => {
    const containerEnv = { MONGO_INITDB_ROOT_PASSWORD: "another" };
    await expect(startPreset("mongodb", { password: "mine", containerEnv })).rejects.toMatchObject({
      code: "NOT_READY",
      message: expect.stringContaining("refused the login"),
    });
  });

  test("gives each test a database of its own, and drops it after", async () => {
    const running = await startPreset("mongodb", {}, { mode: "test" });
    const [first, second] = [await running.isolate(), await running.isolate()];
    await withDatabase(first.env.MONGODB_URI, (db) => db.collection("a").insertOne({ mine: true }));
    expect(await withDatabase(second.env.MONGODB_URI, (db) => db.collection("a").findOne())).toBeNull();

    const names = () =>
      withDatabase(running.env.MONGODB_URI, async (db) => (await db.admin().listDatabases()).databases);
    expect(await names()).toContainEqual({ name: first.env.MONGODB_DATABASE });
    await first.close();
    await expect.poll(names).toEqual([{ name: "admin" }]);
  });

  test("hands init scripts to the image's client in order, and quotes a failure", async () => {
    const mongosh = { content: '#!/bin/sh\ncat "$4" >> /data/db/ran; ! grep broken "$4"\n', mode: 0o755 };
    const utf16 = Buffer.from("\ufeffsüß;", "utf16le");
    const box = project({ "db/1.js": utf16, "db/2.js": "second;", "bad/1.js": "broken at line 1" });
    const mongodb = simulated("mongodb", { init: "db", files: { "/usr/local/bin/mongosh": mongosh } });
    await box.begin({ mongodb });
    const [{ Id }] = await box.containers("mongodb");
    const archive = await box.docker.getContainer(Id).getArchive({ path: "/data/db/ran" });
    expect(String(Buffer.concat(await archive.toArray()))).toContain("süß;second;");

    await expect(box.begin({ other: { ...mongodb, use: "mongodb", init: "bad" } })).rejects.toMatchObject({
      code: "INIT_FAILED",
      details: ["bad/1.js: exited with status 1", "broken at line 1"],
    });
  });
});

test("our BSON is the driver's", needs("module mongodb"), () => {
  const { BSON } = load("mongodb");
  const { document } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.integer(),
      fc.boolean(),
      fc.string({ unit: "grapheme" }),
      fc.array(tie("value")),
      tie("document"),
    ),
    document: fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), tie("value"), { noNullPrototype: true }),
  }));
  const agrees = fc.property(document, (value) => {
    expect(encode(value)).toEqual(BSON.serialize(value));
    expect(decode(BSON.serialize(value))).toEqual(value);
  });
  fc.assert(agrees, { seed: 1, numRuns: 50 });
});

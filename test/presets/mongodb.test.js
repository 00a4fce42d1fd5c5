import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decode, encode } from "../../presets/mongodb/bson.ts";
import { needs } from "../support/index.js";
import { loadClient } from "../support/library.js";
import { project } from "./simulated.js";

const IMAGE = "mongo:7.0.40";

async function withDatabase(url, use) {
  const client = new (loadClient("mongodb").MongoClient)(url, { retryWrites: false });
  return use(client.db()).finally(() => client.close());
}

const namesIn = ({ env }) => withDatabase(env.MONGODB_URI, (db) => db.collection("people").distinct("name"));

describe("mongodb", needs(`image ${IMAGE}`), () => {
  test("logs in with any user and password: from here, from another container, in the shell and on kept data", async () => {
    const box = project();
    const mongodb = { user: "a=b,c", password: "p@ss/wörd" };
    const insert = 'db.people.insertOne({ name: "Ann" }); print("reached")';
    const { env } = await box.begin({
      mongodb,
      api: {
        image: IMAGE,
        containerEnv: { TARGET: "${mongodb.internalUrl}" },
        entrypoint: ["sh", "-c", `mongosh --quiet "$TARGET" --eval '${insert}' && exec sleep 600`],
        ready: { log: "reached" },
      },
    });
    expect(env.MONGODB_URI).toMatch(
      /^mongodb:\/\/a%3Db%2Cc:p%40ss%2Fw%C3%B6rd@127\.0\.0\.1:\d+\/app\?directConnection=true/,
    );
    await expect(namesIn({ env: { MONGODB_URI: env.MONGODB_URI.replace(/\/\/.*@/, "//") } })).rejects.toThrow(
      "requires authentication",
    );
    const { stdout } = await box.cli(["shell", "mongodb"], { input: "db.people.findOne().name\n" });
    expect(stdout).toContain("Ann");

    await box.end();
    expect(await namesIn(await box.begin({ mongodb }))).toEqual(["Ann"]);
  });

  test("does not wait on a refused login", async () => {
    const mongodb = { password: "mine", containerEnv: { MONGO_INITDB_ROOT_PASSWORD: "another" } };
    await expect(project().begin({ mongodb })).rejects.toMatchObject({
      code: "NOT_READY",
      message: expect.stringContaining("refused the login"),
    });
  });

  test("gives each test a database of its own with what init made, and drops it after", async () => {
    const box = project({
      "db/1.js": Buffer.from('\ufeffdb.people.insertOne({ name: "Zo" });\r\n', "utf16le"),
      "db/2.js": 'db.people.updateOne({ name: "Zo" }, { $set: { name: "Zoë" } });',
    });
    const running = await box.begin({ mongodb: { init: "db" } }, { mode: "test" });
    const [first, second] = [await running.isolate(), await running.isolate()];
    await withDatabase(first.env.MONGODB_URI, (db) => db.collection("people").insertOne({ name: "Ann" }));
    expect(await namesIn(first)).toEqual(["Ann", "Zoë"]);
    expect(await namesIn(second)).toEqual(["Zoë"]);

    const databases = () =>
      withDatabase(
        running.env.MONGODB_URI,
        async (db) => (await db.admin().listDatabases({ nameOnly: true })).databases,
      );
    expect(await databases()).toContainEqual({ name: first.env.MONGODB_DATABASE });
    await first.close();
    await expect.poll(databases).not.toContainEqual({ name: first.env.MONGODB_DATABASE });
  });

  test("quotes an init script's failure", async () => {
    const box = project({ "db/1.js": "db.people.insertOne({ _id: 1 });\ndb.people.insertOne({ _id: 1 });\n" });
    await expect(box.begin({ mongodb: { init: "db" } })).rejects.toMatchObject({
      code: "INIT_FAILED",
      details: ["db/1.js: exited with status 1", expect.stringContaining("duplicate key")],
    });
  });
});

test("our BSON is the driver's", needs("module mongodb"), () => {
  const { BSON } = loadClient("mongodb");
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

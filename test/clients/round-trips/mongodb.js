import { MongoClient } from "mongodb";

async function withClient(use) {
  const client = new MongoClient(process.env.MONGODB_URI, { retryWrites: false, retryReads: false });
  return use(client, client.db().collection("trip")).finally(() => client.close());
}

export const write = (value) =>
  withClient((client, trip) =>
    client.withSession(async (session) => {
      session.startTransaction();
      await trip.insertOne({ value }, { session });
      await session.commitTransaction();
    }),
  );

export const read = () => withClient(async (_client, trip) => (await trip.findOne()).value);

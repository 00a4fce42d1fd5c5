// MongoDB's wire protocol, with the driver's own BSON library: logins, a replica set's start, inserts and finds.
import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { BSON, Binary, ObjectId, Timestamp } from "mongodb";
import { int, serveTcp, startingUp, stored } from "./serve.js";

const { MONGO_INITDB_ROOT_USERNAME: user, MONGO_INITDB_ROOT_PASSWORD: password } = process.env;
const flag = (name) => (process.argv.includes(name) ? process.argv[process.argv.indexOf(name) + 1] : undefined);
const setName = flag("--replSet");
if (setName && password && statSync(flag("--keyFile")).mode & 0o077) throw new Error("The key file is too open");

const [state, save] = stored("/data/db", { databases: {} });
const isElecting = startingUp();
let isPrimary = !setName;
const error = (code, errmsg) => ({ ok: 0, code, errmsg });
const hmac = (key, text) => createHmac("sha256", key).update(text).digest();

function hello() {
  isPrimary ||= Boolean(state.set) && !isElecting();
  const me = state.set?.members[0].host;
  const membership = state.set ? { setName, hosts: [me], me, electionId: new ObjectId() } : { isreplicaset: true };
  const limits = { minWireVersion: 0, maxWireVersion: 21, logicalSessionTimeoutMinutes: 30, localTime: new Date() };
  return { ismaster: isPrimary, isWritablePrimary: isPrimary, ...(setName && membership), ...limits };
}

const open = {
  isMaster: hello,
  ismaster: hello,
  hello: hello,
  saslStart({ payload }, session) {
    const [, first, name, nonce] = /^n,,(n=([^,]*),r=(.*))$/.exec(payload.toString("utf8"));
    const salt = randomBytes(16);
    const challenge = `r=${nonce}server,s=${salt.toString("base64")},i=4096`;
    Object.assign(session, {
      name: name.replaceAll("=2C", ",").replaceAll("=3D", "="),
      salt,
      said: `${first},${challenge}`,
    });
    return { conversationId: 1, done: false, payload: new Binary(Buffer.from(challenge)) };
  },
  saslContinue({ payload }, session) {
    const [last, proof] = payload.toString("utf8").split(",p=");
    const salted = pbkdf2Sync(password, session.salt, 4096, 32, "sha256");
    const key = hmac(salted, "Client Key");
    const signature = hmac(createHash("sha256").update(key).digest(), `${session.said},${last}`);
    session.isIn =
      session.name === user && key.equals(Buffer.from(proof, "base64").map((byte, at) => byte ^ signature[at]));
    if (!session.isIn) return error(18, "Authentication failed.");
    const verifier = hmac(hmac(salted, "Server Key"), `${session.said},${last}`).toString("base64");
    return { conversationId: 1, done: true, payload: new Binary(Buffer.from(`v=${verifier}`)) };
  },
};

const guarded = {
  replSetInitiate({ replSetInitiate: set }) {
    if (state.set) return error(23, "already initialized");
    if (set._id !== setName || set.members.length !== 1) return error(93, "invalid replica set config");
    state.set = set;
  },
  insert({ $db, documents }) {
    if (!isPrimary) return error(10107, "not primary");
    (state.databases[$db] ??= []).push(...documents);
    return { n: documents.length };
  },
  find: ({ $db, find }) => ({ cursor: { id: 0n, ns: `${$db}.${find}`, firstBatch: state.databases[$db] ?? [] } }),
  listDatabases: () => ({ databases: ["admin", ...Object.keys(state.databases)].map((name) => ({ name })) }),
  dropDatabase: ({ $db }) => void delete state.databases[$db],
};

function answer(command, session) {
  const [name] = Object.keys(command);
  if (open[name]) return open[name](command, session);
  if (password && !session.isIn) return error(13, `Command ${name} requires authentication`);
  const reply = guarded[name]?.(command);
  save();
  return reply;
}

serveTcp(27017, async ({ read, write }) => {
  for (const session = {}; ;) {
    const header = await read(16);
    const message = await read(header.readInt32LE() - 16);
    // A driver's first message is an OP_QUERY.
    const isQuery = header.readInt32LE(12) === 2004;
    const start = isQuery ? message.indexOf(0, 4) + 9 : 5;
    const command = BSON.deserialize(message.subarray(start, start + message.readInt32LE(start)));
    const operationTime = new Timestamp({ t: 1, i: 1 });
    const body = BSON.serialize({ ok: new BSON.Double(1), ...answer(command, session), operationTime });
    const lead = isQuery ? Buffer.concat([Buffer.alloc(16), int(4, 1, "LE")]) : Buffer.alloc(5);
    const fields = [16 + lead.length + body.length, 1, header.readInt32LE(4), isQuery ? 1 : 2013];
    write(...fields.map((value) => int(4, value, "LE")), lead, body);
  }
});

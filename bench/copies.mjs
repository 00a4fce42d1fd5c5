// What a clean copy of 30 tables costs on each kind of server, when tests ask for one after another with no pause.
import mysql from "mysql2/promise";
import pg from "pg";
import { SCHEMA } from "./schema.mjs";
import { takeTurns } from "./take-turns.mjs";
import { startDevServices, writeFiles } from "./workspace.mjs";

const PER_TURN = 10;
/** Fails on data that is not clean. */
const WRITE = "insert into t29 (id, name) values (1, 'first')";

/** By case and server, the mean milliseconds for a copy in each turn. */
export async function measureCopies(workspace, servers, rounds) {
  const measured = {};
  // Each case has sessions of its own, so that it finds no copies that the other has left to be used again.
  for (const [name, takeCopies] of Object.entries({ reused: takeAndClose, held: takeAndHold })) {
    const sessions = {};
    try {
      for (const server of servers) sessions[server] = await start(workspace, server);
      const turns = servers.map((server) => [server, () => takeCopies(sessions[server], server)]);
      measured[name] = await takeTurns(rounds, Object.fromEntries(turns));
    } finally {
      await Promise.all(Object.values(sessions).map((running) => running.close()));
    }
  }
  for (const server of servers) {
    await workspace.devservices(["down", "--mode", "test"], { cwd: project(workspace, server) });
  }
  return measured;
}

async function takeAndClose(running, server) {
  const began = performance.now();
  for (let count = 0; count < PER_TURN; count++) {
    const copy = await running.isolate();
    await write(server, copy.env.DATABASE_URL);
    await copy.close();
  }
  return (performance.now() - began) / PER_TURN;
}

/** Nothing is closed until the session ends, so each copy is made from nothing. */
async function takeAndHold(running, server) {
  const copies = [];
  // The copies that were made ahead since the last turn cost no wait, and are not counted.
  for (let count = 0; count < 4; count++) copies.push(await running.isolate());
  const began = performance.now();
  for (let count = 0; count < PER_TURN; count++) copies.push(await running.isolate());
  const took = performance.now() - began;
  for (const { env } of copies) await write(server, env.DATABASE_URL);
  return took / PER_TURN;
}

function start(workspace, server) {
  return startDevServices({ cwd: project(workspace, server), env: workspace.env, mode: "test" });
}

function project(workspace, server) {
  const services = { [server]: { enabled: true, init: ["schema.sql"] } };
  const cwd = workspace.project(`copies-${server}`, { devservices: { services } });
  writeFiles(cwd, { "schema.sql": SCHEMA[server] ?? SCHEMA.mysql });
  return cwd;
}

async function write(server, url) {
  const client = server === "postgres" ? new pg.Client(url) : await mysql.createConnection(url);
  if (server === "postgres") await client.connect();
  await client.query(WRITE).finally(() => client.end());
}

// How long a test waits for clean data: isolate() beside Testcontainers' restoreSnapshot(), on a schema of 30 tables.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { SCHEMA } from "./schema.mjs";
import { startDevServices, summarize } from "./workspace.mjs";

const IMAGE = "postgres:17";
const WORK = 100;

/**
 * Median waits in milliseconds, and how many times shorter ours are. `env` names the engine, and must also be in
 * `process.env`, which is where Testcontainers looks.
 */
export async function measureIsolation({ env = process.env, rounds = 40 } = {}) {
  const restoreSnapshot = await measureRestore(Math.ceil(rounds / 2));
  const { withWork, backToBack } = await withServices(env, async (running) => ({
    withWork: await measureIsolate(running, rounds, WORK),
    backToBack: await measureIsolate(running, rounds, 0),
  }));
  return {
    restoreSnapshot,
    withWork: { median: withWork, ratio: restoreSnapshot / withWork, target: 50 },
    backToBack: { median: backToBack, ratio: restoreSnapshot / backToBack, target: 6 },
  };
}

async function measureIsolate(running, rounds, work) {
  const waits = [];
  const held = [];
  for (let round = 0; round < rounds; round++) {
    const began = performance.now();
    const data = await running.isolate();
    waits.push(performance.now() - began);
    if (work === 0) held.push(data);
    else {
      await Promise.all([useOnce(data.env.DATABASE_URL), sleep(work)]);
      await data.close();
    }
  }
  // Back to back, nothing comes between two calls: even a close would give the pool time.
  for (const data of held) {
    await useOnce(data.env.DATABASE_URL);
    await data.close();
  }
  return summarize(waits).median;
}

async function measureRestore(rounds) {
  const { PostgreSqlContainer } = await import("@testcontainers/postgresql");
  const container = await new PostgreSqlContainer(IMAGE).withAutoCleanup(false).start();
  try {
    await query(container.getConnectionUri(), SCHEMA.postgres);
    await container.snapshot();
    const waits = [];
    for (let round = 0; round < rounds; round++) {
      await useOnce(container.getConnectionUri());
      const began = performance.now();
      await container.restoreSnapshot();
      waits.push(performance.now() - began);
    }
    return summarize(waits).median;
  } finally {
    await container.stop();
  }
}

async function withServices(env, use) {
  const cwd = mkdtempSync(join(tmpdir(), "devservices-bench-"));
  try {
    writeFileSync(join(cwd, "schema.sql"), SCHEMA.postgres);
    const services = { postgres: { enabled: true, image: IMAGE, init: ["schema.sql"], keep: 0 } };
    writeFileSync(join(cwd, "package.json"), JSON.stringify({ devservices: { services } }));
    const running = await startDevServices({ cwd, env, mode: "test" });
    return await use(running).finally(() => running.close());
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Fails on data that is not clean. */
function useOnce(url) {
  return query(url, "insert into t29 (id, name) values (1, 'first')");
}

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

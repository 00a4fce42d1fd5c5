// PostgreSQL and Redis together, from process start until the wrapped command runs. Contenders take turns.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { READY, summarize } from "./workspace.mjs";

const peer = (name) => fileURLToPath(new URL(`peers/${name}`, import.meta.url));
const LABEL = `devservices-bench-${process.pid}`;

export async function measureStarts(workspace, docker, rounds) {
  const cwd = workspace.project("app");
  const ours = async (args, env) => (await workspace.devservices(["run", ...args, "--", ...READY], { cwd, env })).ready;
  const testcontainers = async (mode) =>
    (await workspace.run([process.execPath, peer("testcontainers.mjs"), LABEL, mode, ...READY])).ready;
  const compose = (command, INTERVAL) =>
    workspace.run(["sh", "-c", `docker compose -p ${LABEL} -f "$0" ${command}`, peer("compose.yaml")], {
      env: { INTERVAL },
    });
  const composeUp = async (interval) => (await compose(`up -d --wait && ${READY.join(" ")}`, interval)).ready;
  const composeDown = () => compose("down -v -t 1", "1s");
  const removeReused = async () => {
    for (const { Id } of await docker.listContainers({ all: true, filters: { label: [LABEL] } })) {
      await docker.getContainer(Id).remove({ force: true, v: true });
    }
  };
  const fromNothing = async () => {
    await workspace.keeperGone();
    return ours(["--mode", "test"], { DEVSERVICES_KEEP: "0" });
  };
  const dropCaches = async () => {
    await workspace.devservices(["prune"], { cwd });
    await workspace.keeperGone();
    rmSync(workspace.env.DEVSERVICES_HOME, { recursive: true, force: true });
  };

  try {
    // Once healthy, rare checks cost Compose nothing, and disturb the others less.
    const warm = await takeTurns(3 * rounds, {
      devservices: () => ours([]),
      testcontainers: () => testcontainers("--reuse"),
      compose: () => composeUp("10s"),
    });
    await Promise.all([removeReused(), composeDown(), workspace.devservices(["down"], { cwd })]);

    const freshPeers = {
      testcontainers: () => testcontainers("--fresh"),
      compose: () => composeUp("200ms").finally(composeDown),
    };
    const kept = await takeTurns(rounds, { devservices: () => ours(["--mode", "test"]), ...freshPeers });
    await workspace.devservices(["down"], { cwd });

    const { cold, first, ...peers } = await takeTurns(rounds, {
      first: () => dropCaches().then(fromNothing),
      cold: fromNothing,
      ...freshPeers,
    });
    return { warm, kept, cold: { devservices: cold, ...peers }, first: { devservices: first, ...peers } };
  } finally {
    await Promise.all([removeReused(), composeDown()]);
  }
}

/** The first round only warms up. Each round begins with the next contender, so that none always follows the same one. */
async function takeTurns(rounds, contenders) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  const order = Object.entries(contenders);
  for (let round = 0; round <= rounds; round++, order.push(order.shift())) {
    for (const [name, run] of order) {
      await sleep(300); // Lets the engine finish clearing up after the last one.
      times[name].push(await run());
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, values]) => [name, summarize(values.slice(1))]));
}

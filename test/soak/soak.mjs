// Random operations and faults, and then an audit of what is left.
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { until } from "../support/until.js";
import { audit, checkForDuplicates, measureKeeper, summarizeKeepers } from "./audit.mjs";
import { DATA_OPERATIONS, DataProject } from "./data-project.mjs";
import { Disk } from "./disks.mjs";
import { SITES } from "./sites.mjs";
import { startUsersDatabase } from "./users-database.mjs";
import { TIMEOUT, World } from "./world.mjs";

const MOST_CLIENTS = 32;
const MOST_AT_WORK = 5;
const HOUR = 3_600_000;

const LIFECYCLE = {
  start: 22,
  test: 10,
  edit: 10,
  reload: 12,
  isolate: 12,
  leave: 16,
  killClient: 10,
  killKeeper: 4,
  removeInstance: 3,
  restartEngine: 1,
};
const FAULTS = {
  pauseClient: 2,
  pauseKeeper: 1,
  jumpClock: 2,
  fullHome: 1,
  readOnlyHome: 1,
  fullData: 1,
  oldKeeper: 1,
};
const ALL = {
  ...LIFECYCLE,
  ...FAULTS,
  ...Object.fromEntries(DATA_OPERATIONS.map((kind) => [kind, kind === "upgrade" ? 1 : 2])),
};

/**
 * The seed fixes the operations. Their interleaving is the machine's. With `release`, the folder of the released
 * package, it has all of them, and otherwise those of the lifecycle. With `oneKeeper`, none kills the keeper, so that
 * a slow leak shows. Gives counts, and a list of violations.
 */
export async function soak({ seed, operations, runtime = "docker", release, oneKeeper, report = () => {} }) {
  const weights = release ? ALL : LIFECYCLE;
  const { killKeeper: _kill, oldKeeper: _replace, ...sparing } = weights;
  const steps = stepsOf(oneKeeper ? sparing : weights, seed, operations);
  const world = new World(await SITES[runtime]({ upgrades: Boolean(release) }));
  const counts = {};
  try {
    if (release) await addDataAndFaults(world, release);
    for (const [index, step] of steps.entries()) {
      const hasProject = () => !DATA_OPERATIONS.includes(step.kind) || !isAllBusy(world.dataProjects);
      await until(() => world.atWork() < MOST_AT_WORK && hasProject(), { timeout: TIMEOUT });
      const done = await perform(world, step);
      counts[done] = (counts[done] ?? 0) + 1;
      await checkForDuplicates(world);
      measureKeeper(world);
      report(index + 1, world);
      await sleep(step.pause);
    }
    await audit(world);
  } catch (error) {
    world.violations.push(`${error.stack}\n${world.describeWork()}`);
  } finally {
    await close(world);
  }
  const { rowsWritten: rows, excused, violations, root: folder } = world;
  return { counts, rows, excused, keeper: summarizeKeepers(world), violations, folder };
}

const isAllBusy = (projects) => projects.length > 0 && projects.every(({ busy }) => busy);

function stepsOf(weights, seed, operations) {
  const kinds = Object.entries(weights).map(([kind, weight]) => ({ arbitrary: fc.constant(kind), weight }));
  const step = {
    kind: fc.oneof(...kinds),
    pick: fc.nat(),
    pause: fc.nat(400),
    delay: fc.nat(4000),
    kills: fc.boolean(),
  };
  const steps = fc.sample(fc.noBias(fc.record(step)), { seed, numRuns: operations });
  // Even a short run meets every kind of operation.
  Object.keys(weights).forEach(
    (kind, index, all) => (steps[Math.floor(((index + 1) * operations) / (all.length + 1))].kind = kind),
  );
  return steps;
}

async function addDataAndFaults(world, release) {
  const { site, env } = world;
  world.release = release;
  world.disks = { home: new Disk(env.DEVSERVICES_HOME) };
  if (site.volumesFolder) await site.restart(() => (world.disks.data = new Disk(site.volumesFolder)));
  else if (env.DEVSERVICES_ENGINE === "none") world.disks.data = new Disk(env.DEVSERVICES_DATA, "755");
  world.setClock(0);
  world.dataProjects = [0, 1, 2].map((index) => new DataProject(world, `data-${index}`));
  world.usersDatabase = await startUsersDatabase(world);
  fs.writeFileSync(
    join(world.addProject("2s", { testsOnly: true }).dir, ".env"),
    `DATABASE_URL=${world.usersDatabase.url}`,
  );
}

async function close(world) {
  for (const pid of world.processes()) signal(pid, "SIGKILL");
  await world.usersDatabase?.close();
  await world.site.close();
  const log = join(world.env.DEVSERVICES_HOME, "keeper.log");
  if (fs.existsSync(log)) fs.copyFileSync(log, join(world.root, "keeper.log"));
  for (const disk of Object.values(world.disks)) disk.close();
  if (world.violations.length === 0) fs.rmSync(world.root, { recursive: true });
  fs.rmSync(world.runtime, { recursive: true, force: true });
}

/** Returns the kind that was really performed: an operation with nothing to act on becomes a start. */
async function perform(world, { kind, pick, delay, kills }) {
  const choose = (among) => among[pick % among.length];
  const { site, disks } = world;
  const idle = [...world.clients].filter(({ busy }) => !busy);
  const pause = async (pid) => {
    signal(pid, "SIGSTOP");
    await sleep(delay).finally(() => signal(pid, "SIGCONT"));
  };
  const kill = async (pid) => {
    signal(pid, "SIGKILL");
    await until(() => !world.keepers().includes(pid), { timeout: TIMEOUT });
  };
  const edit = (project) => {
    project.edits[choose(["postgres", "redis", "migrate", "redis", "postgres"])]++;
    world.write(project);
  };
  const replaceKeeper = async (release) => {
    for (const pid of world.keepers()) signal(pid, "SIGKILL");
    // It fails if a client has started a keeper of today's first.
    await world.command(world.projects[0].dir, ["ps"], { cli: join(release, "dist/cli.cjs") });
  };
  const onData = (project) => world.work(project, () => project.perform(kind, choose, kills ? 200 + delay : undefined));

  /** For each kind, what it can act on, and what it does. */
  const kinds = {
    edit: [world.projects, edit],
    reload: [idle, (client) => world.ask(client, kind)],
    isolate: [idle.filter(({ mode }) => mode === "test"), (client) => world.ask(client, kind)],
    leave: [idle, (client) => world.ask(client, kind)],
    killClient: [[...world.clients], (client) => world.kill(client)],
    killKeeper: [world.keepers(), (pid) => (site.keeperForwards ? world.fault(() => kill(pid)) : kill(pid))],
    removeInstance: [[site.removeInstance], (remove) => world.fault(() => remove(choose))],
    restartEngine: [[site.restart], (restart) => world.fault(restart)],
    pauseClient: [[...world.clients].map(({ child }) => child.pid), pause],
    pauseKeeper: [world.keepers(), pause],
    jumpClock: [[-30 * HOUR, -HOUR, 0, HOUR, 30 * HOUR], (offset) => world.setClock(offset)],
    fullHome: [[disks.home], (disk) => world.fault(() => disk.fill(delay))],
    readOnlyHome: [[disks.home], (disk) => world.fault(() => disk.makeReadOnly(delay))],
    fullData: [[disks.data], (disk) => world.fault(() => disk.fill(delay))],
    oldKeeper: [site.volumesFolder ? [world.release] : [], replaceKeeper],
  };
  const [targets = [], act] = DATA_OPERATIONS.includes(kind)
    ? [world.dataProjects.filter(({ busy }) => !busy), onData]
    : (kinds[kind] ?? []);
  const target = choose(targets);
  if (target !== undefined) {
    await act(target);
    return kind;
  }

  if (world.clients.size >= MOST_CLIENTS) return perform(world, { kind: "killClient", pick });
  const project = choose(world.projects);
  const mode = project.testsOnly || kind === "test" || kind === "isolate" ? "test" : "dev";
  const joins = [...world.clients].some((client) => client.project === project && client.mode === mode);
  world.start(project, mode);
  return joins ? "join" : "start";
}

function signal(pid, name) {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended by itself.
  }
}

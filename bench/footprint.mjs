// Memory, idle CPU, size, reload time, and how time and memory grow with the number of services. Linux only.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startDevServices, READY, summarize } from "./workspace.mjs";

const checkout = fileURLToPath(new URL("..", import.meta.url));
/** The command's parent is `run`, as it waits. */
const PARENT_STATUS = ["sh", "-c", "cat /proc/$PPID/status"];

export async function measureFootprint(workspace) {
  const cwd = workspace.project("small");
  await workspace.devservices(["run", "--", ...READY], { cwd });
  const run = await runMemory(workspace, cwd);
  const reload = await measureReload(workspace, cwd);
  await sleep(40_000); // V8 first shrinks its heap, once.
  const keeper = workspace.keeper();
  const ticksBefore = ticksOf(keeper);
  await sleep(20_000);
  const idle = { memory: peakOf(readFileSync(`/proc/${keeper}/status`, "utf8")), ticks: ticksOf(keeper) - ticksBefore };
  await workspace.devservices(["down"], { cwd });
  return { run, reload, keeper: idle };
}

export async function measureGrowth(workspace, count) {
  const services = Array.from({ length: count }, (_, n) => [
    `r${n}`,
    { use: "redis", persist: false, export: { [`R${n}`]: `\${r${n}.url}` } },
  ]);
  const cwd = workspace.project(`many-${count}`, { devservices: { services: Object.fromEntries(services) } });
  const start = async () => (await workspace.devservices(["run", "--", ...READY], { cwd })).ready;
  await workspace.keeperGone();
  const cold = await start();
  const warm = [];
  for (let round = 0; round < 9; round++) warm.push(await start());
  const run = await runMemory(workspace, cwd);
  const keeper = peakOf(readFileSync(`/proc/${workspace.keeper()}/status`, "utf8"));
  await workspace.devservices(["down"], { cwd });
  return { cold, warm: summarize(warm).median, run, keeper };
}

/** In MB. The installed size is that of node_modules in an empty project. */
export async function measureSize(workspace) {
  const cwd = workspace.project("size", {});
  const npm = (args) => workspace.run(["npm", ...args], { cwd, env: process.env });
  const [{ filename, size }] = JSON.parse((await npm(["pack", checkout, "--json", "--ignore-scripts"])).stdout);
  await npm(["install", join(cwd, filename)]);
  const { stdout } = await workspace.run(["du", "-sb", "node_modules"], { cwd });
  return { packed: size / 1e6, installed: Number.parseInt(stdout) / 1e6 };
}

async function measureReload({ env }, cwd) {
  const running = await startDevServices({ cwd, env });
  const times = [];
  for (let round = 0; round < 21; round++) {
    const began = performance.now();
    await running.reload();
    times.push(performance.now() - began);
  }
  await running.close();
  return summarize(times).median;
}

async function runMemory(workspace, cwd) {
  return peakOf((await workspace.devservices(["run", "--", ...PARENT_STATUS], { cwd })).stdout);
}

/** Peak resident memory, in MB. */
function peakOf(status) {
  return (Number(/VmHWM:\s+(\d+)/.exec(status)[1]) * 1024) / 1e6;
}

function ticksOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return Number(fields[11]) + Number(fields[12]);
}

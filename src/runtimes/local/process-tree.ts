import { spawnSync } from "node:child_process";
import { readFileSync, readlinkSync, realpathSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { attempt } from "../../host/attempt.js";
import { monotonicNow } from "../../host/clock.js";
import { listProcesses } from "../../host/process-table.js";
import { isAlive, markProcess } from "../../host/processes.js";

/**
 * A server's processes, parents first. A process group would not do: each of PostgreSQL's children makes its own.
 * On Linux this also finds those whose parent has died, by their output, which goes to a file in the instance's folder.
 */
export function findProcesses(folder: string, server: number | undefined): number[] {
  const table = listProcesses();
  const found = new Set(server === undefined ? [] : [server]);
  if (process.platform === "linux") {
    const inside = `${attempt(() => realpathSync(folder)) ?? folder}/`;
    const writesInside = (pid: number) => attempt(() => readlinkSync(`/proc/${pid}/fd/2`))?.startsWith(inside);
    for (const { pid } of table) if (writesInside(pid)) found.add(pid);
  }
  for (const above of found) for (const { pid, parent } of table) if (parent === above) found.add(pid);
  return [...found];
}

/** Stops them all. It looks again until it finds no more, because one may have forked meanwhile. */
export function freezeProcesses(folder: string, server: number | undefined): number[] {
  const frozen: number[] = [];
  for (;;) {
    const more = findProcesses(folder, server).filter((pid) => !frozen.includes(pid));
    if (more.length === 0) return frozen;
    signalProcesses(more, "SIGSTOP");
    frozen.push(...more);
  }
}

export async function killProcesses(folder: string, server: number | undefined): Promise<void> {
  if (process.platform === "win32") {
    if (server !== undefined) spawnSync("taskkill", ["/pid", String(server), "/t", "/f"], { windowsHide: true });
    return;
  }
  const pids = freezeProcesses(folder, server);
  const marks = pids.map(markProcess);
  signalProcesses(pids, "SIGKILL");
  await waitUntil(() => !marks.some(isAlive), 5000);
}

export function signalProcesses(pids: readonly number[], signal: NodeJS.Signals): void {
  for (const pid of pids) attempt(() => process.kill(pid, signal));
}

/** Frees the System V shared memory that a killed process made and that nobody uses. The system never does. */
export function freeSharedMemory(creator: number): void {
  for (const line of attempt(() => readFileSync("/proc/sysvipc/shm", "utf8"))?.split("\n") ?? []) {
    const [, id, , , pid, , attached] = line.trim().split(/\s+/);
    if (pid === String(creator) && attached === "0") spawnSync("ipcrm", ["-m", id!]);
  }
}

/** Says whether the condition came true in time. */
export async function waitUntil(condition: () => boolean, milliseconds: number, pause = 10): Promise<boolean> {
  const deadline = monotonicNow() + milliseconds;
  while (!condition()) {
    if (monotonicNow() > deadline) return false;
    await sleep(pause);
  }
  return true;
}

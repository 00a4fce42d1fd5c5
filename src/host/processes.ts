import { readFileSync } from "node:fs";
import { uptime } from "node:os";
import { codeOf } from "../errors.js";

/** A process id with its start time, where the system tells it, so that a recycled id is not mistaken for it. */
export interface ProcessMark {
  pid: number;
  started?: string;
  /** When the system booted, in minutes since the epoch. */
  booted?: number;
}

export function markProcess(pid: number): ProcessMark {
  return { pid, started: readStat(pid)?.started, booted: bootMinute() };
}

export function isAlive({ pid, started, booted }: ProcessMark): boolean {
  // Where there is no start time, a reboot at least is noticed.
  if (started === undefined && booted !== undefined && Math.abs(booted - bootMinute()) > 2) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== "EPERM") return false;
  }
  const stat = readStat(pid);
  return !stat || (stat.state !== "Z" && (started === undefined || stat.started === started));
}

function bootMinute(): number {
  return Math.round((Date.now() / 1000 - uptime()) / 60);
}

function readStat(pid: number): { state?: string; started?: string } | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
    return { state: fields[0], started: fields[19] };
  } catch {
    return undefined;
  }
}

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
  /** It began a session of its own, as a daemon does. */
  detached: boolean;
  /** Whether its environment has this `NAME=value`. */
  carries(variable: string): boolean;
}

/** The living processes of a POSIX system. */
export function listProcesses(): ProcessRow[] {
  return process.platform === "linux" ? listFromProc() : listFromPs();
}

/** Slim Linux images have no `ps`. */
function listFromProc(): ProcessRow[] {
  return readdirSync("/proc").flatMap((name) => {
    const pid = Number(name);
    const stat = pid ? readProc(pid, "stat") : "";
    const [state, parent, group, session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    if (!state || state === "Z") return [];
    const carries = (variable: string) => readProc(pid, "environ").split("\0").includes(variable);
    return { pid, parent: Number(parent), group: Number(group), detached: Number(session) === pid, carries };
  });
}

export function listFromPs(): ProcessRow[] {
  return ps("-A", "-o", "pid=,ppid=,pgid=,stat=")
    .split("\n")
    .flatMap((line) => {
      const [pid = "", parent, group, state] = line.trim().split(/\s+/);
      if (!state || state.startsWith("Z")) return [];
      const carries = (variable: string) => ps("eww", "-o", "command=", "-p", pid).split(/\s/).includes(variable);
      return { pid: Number(pid), parent: Number(parent), group: Number(group), detached: state.includes("s"), carries };
    });
}

function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "latin1");
  } catch {
    return ""; // It has just ended, or it is another user's.
  }
}

function ps(...args: string[]): string {
  try {
    return execFileSync("/bin/ps", args, {
      encoding: "latin1",
      stdio: ["ignore", "pipe", "ignore"],
      maxBuffer: 1 << 26,
    });
  } catch {
    return ""; // The process that was asked about has just ended.
  }
}

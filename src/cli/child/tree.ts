import { listProcesses, type ProcessRow } from "../../host/process-table.js";

export interface TreeMember {
  pid: number;
  /** It is in our process group, so a signal to the group reaches it without us. */
  inOurGroup: boolean;
}

/** A child and all that it started, except daemons. */
export class Tree {
  readonly #marker: string;
  /** Remembered, because an orphan may have dropped the marker. */
  #known = new Set<number>();

  /** `marker` is a `NAME=value` of the child's environment. It tells its orphans from the rest of our process group. */
  constructor(marker: string) {
    this.#marker = marker;
  }

  /** Its living processes, oldest first. `child` is the child's id, until it has ended. */
  members(child: number | undefined): TreeMember[] {
    const rows = listProcesses();
    const ours = rows.find(({ pid }) => pid === process.pid)?.group;
    const isOurs = ({ pid, group, carries }: ProcessRow) =>
      group === ours && pid !== process.pid && (this.#known.has(pid) || carries(this.#marker));
    const found = new Set(
      rows.filter((row) => row.pid === child || isOurs(row)).sort((one, other) => one.pid - other.pid),
    );
    for (const { pid } of found) for (const row of rows) if (row.parent === pid && !row.detached) found.add(row);
    this.#known = new Set([...found].map(({ pid }) => pid));
    return [...found].map(({ pid, group }) => ({ pid, inOurGroup: group === ours }));
  }
}

export function signalAll(members: readonly TreeMember[], signal: NodeJS.Signals): void {
  for (const { pid } of members) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has just ended, or it runs as another user.
    }
  }
}

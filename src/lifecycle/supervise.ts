import { messageOf } from "../errors.js";
import { lastLines } from "./readiness.js";
import type { Member, SessionEvent } from "./state.js";

export interface Watched {
  signal: AbortSignal;
  /** Answers between reloads, so that a replacement is not mistaken for a death. */
  members(): Promise<Member[]>;
  revive(): Promise<unknown>;
  emit(event: SessionEvent): void;
}

const INTERVAL = 1000;
const FIRST_DELAY = 500;
const LONGEST_DELAY = 30_000;
/** A service that has run this long starts again from the first delay. */
const STABLE = 60_000;

/** Reports each service that dies and starts it again, waiting twice as long each time, until the signal aborts. */
export async function supervise(watched: Watched): Promise<void> {
  const { signal, emit } = watched;
  const reported = new WeakSet<Member>();
  let [deaths, lastDeath, unreachable] = [0, 0, false];
  while (await rest(INTERVAL, signal)) {
    let dead;
    try {
      dead = await findDead(watched);
      if (unreachable) emit({ type: "info", message: "The engine answers again." });
      unreachable = false;
    } catch (error) {
      if (!unreachable && !signal.aborted)
        emit({ type: "warning", message: `${messageOf(error).split("\n")[0]}. Waiting for it.` });
      unreachable = true;
      continue;
    }
    if (dead.length === 0) continue;

    if (Date.now() - lastDeath > STABLE) deaths = 0;
    const retryIn = Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** deaths++);
    for (const { member, exitCode, lines } of dead) {
      if (!reported.has(member)) emit({ type: "died", name: member.state.name, exitCode, lines, retryIn });
      reported.add(member);
    }
    if (!(await rest(retryIn, signal))) return;
    await watched
      .revive()
      .catch((error: unknown) => signal.aborted || emit({ type: "warning", message: messageOf(error) }));
    lastDeath = Date.now();
  }
}

async function findDead(watched: Watched): Promise<{ member: Member; exitCode?: number; lines: string[] }[]> {
  const checks = (await watched.members()).map(async (member) => {
    const { site, key, found, state } = member;
    const id = key ?? (found?.keys?.length ? state.containerId : null);
    if (!site || !id) return [];
    const reached = await site.keeper.call("inspect", { id });
    if (reached && reached.instance.state !== "exited") return [];
    if (found?.mayEnd && reached?.instance.exitCode === 0) return [];
    const lines = reached ? await lastLines(site, reached.instance.id) : [];
    return [{ member, exitCode: reached?.instance.exitCode, lines }];
  });
  const dead = (await Promise.all(checks)).flat();
  const current = dead.length > 0 ? await watched.members() : [];
  return dead.filter(({ member }) => current.includes(member));
}

/** Gives `false` once the signal has aborted. The timer keeps no process alive. */
function rest(milliseconds: number, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => setTimeout(() => resolve(!signal.aborted), milliseconds).unref());
}

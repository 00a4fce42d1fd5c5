import { constants } from "node:os";
import type { Outcome } from "./invocation.js";

/** For a signal that nothing has to be done about: the keeper cleans up after a process that does not wait. */
export function exitNow(signal: NodeJS.Signals): void {
  void exitWith(signal);
}

/** Ends the process once its output is out. A signal becomes 128 plus its number, as in a shell. */
export async function exitWith(outcome: Outcome): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
  if (outcome === "SIGINT" && process.platform !== "win32") {
    // A shell script stops at Ctrl-C only if its command died of the signal.
    process.removeAllListeners(outcome).kill(process.pid, outcome);
  }
  process.exit(typeof outcome === "string" ? 128 + constants.signals[outcome] : (outcome ?? 0));
}

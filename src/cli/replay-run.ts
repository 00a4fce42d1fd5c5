import { rmSync } from "node:fs";
import { attempt } from "../host/attempt.js";
import { refreshUses } from "../lifecycle/history.js";
import { readRecording, rejoin } from "../replay/replay.js";
import { Child } from "./child/child.js";
import { exitNow, exitWith } from "./exit.js";
import { Terminal } from "./output/terminal.js";
import { onSignals } from "./signals.js";

/** Does what a recorded `run` did, and ends the process. Returns, with nothing done, if a full run is needed. */
export async function replayRun(path: string): Promise<void> {
  const terminal = new Terminal();
  process.stderr.on("error", () => {});
  const recording = attempt(() => readRecording(path));
  terminal.busy("devservices run");
  const release = recording && (await rejoin(recording).catch(() => undefined));
  terminal.idle();
  if (!release) return attempt(() => rmSync(path));

  const { output, command, keeper, root, history } = recording;
  for (const line of output.lines) terminal.tell(line);
  const variables = Object.entries({ ...process.env, ...recording.env });
  const env = Object.fromEntries(variables.filter((entry): entry is [string, string] => entry[1] !== null));
  const args = process.argv.slice(process.argv.length - command.argumentCount);
  let onSignal = exitNow;
  onSignals((signal) => onSignal(signal));
  const run = async () => {
    const child = await Child.start({ program: command.program, args }, { env, terminal });
    onSignal = (signal) => child.relay(signal);
    refreshUses({ dirs: keeper.places, root }, history.uses);
    return child.ended;
  };
  const outcome = await run().catch((error: unknown) => (terminal.fail(error), 1));
  onSignal = exitNow;
  await release().catch((error: unknown) => terminal.fail(error));
  await exitWith(outcome);
}

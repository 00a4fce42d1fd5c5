import { modeOf } from "../../project/inputs.js";
import { saveRecording } from "../../replay/record.js";
import { Trace } from "../../replay/trace.js";
import { Child } from "../child/child.js";
import { envForCommand, resolveCommand } from "../child/command.js";
import type { Invocation, Outcome } from "../invocation.js";
import { withServices } from "../services.js";

export default async function run(invocation: Invocation): Promise<Outcome> {
  const { operands, terminal } = invocation;
  const trace = mayRecord(invocation) ? new Trace() : undefined;
  const lines = (terminal.told = []);
  const command = resolveCommand(operands, process.env, process.cwd());
  return withServices(invocation, async (started) => {
    // With Compose, the word after `run` names a service.
    const [word] = operands;
    if (started.session.services.some(({ name }) => name === word)) {
      terminal.note(`This runs your own program ${word}. For the service's client: devservices shell ${word}`);
    }
    const env = await envForCommand(command, started.session, terminal);
    trace?.stop();
    terminal.told = undefined;
    const child = await Child.start(command, { env, terminal, asItIs: started.project.disabled !== undefined });
    started.onSignal = (signal) => child.relay(signal);
    if (trace) saveRecording(trace, { session: started.session, lines, command, env });
    return child.ended;
  });
}

/** A test run makes new data each time. Other runtimes may not let their built-in functions be wrapped. */
function mayRecord({ options, terminal }: Invocation): boolean {
  const { env, versions } = process;
  return modeOf(options, env) === "dev" && !terminal.verbose && !versions.bun && !versions.deno;
}

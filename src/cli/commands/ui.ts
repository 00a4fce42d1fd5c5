import { serveConsole } from "../../console/serve.js";
import type { Invocation } from "../invocation.js";
import { onSignals } from "../signals.js";

export default async function ui({ options, terminal }: Invocation): Promise<NodeJS.Signals> {
  const server = await serveConsole({ options });
  const ended = new Promise<NodeJS.Signals>((resolve) => {
    const stop = onSignals((signal) => {
      stop();
      resolve(signal);
    });
  });
  terminal.tell(`${terminal.colors.green("✔")} Dev UI  ${server.url}`);
  return ended.finally(() => server.close());
}

const SIGNALS: NodeJS.Signals[] =
  process.platform === "win32"
    ? ["SIGINT", "SIGBREAK", "SIGHUP", "SIGTERM"]
    : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR2"];

/** npx and npm pass on a Ctrl-C that the terminal has already sent us. A repeat this soon is that echo. */
const ECHO = 250;

/** Calls `listener` once for each signal that would have ended this process. Returns a function that stops it. */
export function onSignals(listener: (signal: NodeJS.Signals) => void): () => void {
  let last = { signal: "", at: 0 };
  const handle = (signal: NodeJS.Signals) => {
    if (signal === last.signal && Date.now() - last.at < ECHO) return;
    listener(signal);
    last = { signal, at: Date.now() };
  };
  for (const signal of SIGNALS) process.on(signal, handle);
  return () => SIGNALS.forEach((signal) => process.off(signal, handle));
}

import { DevServicesError } from "devservices";

/** The server's flags in a container's command, for running it with no engine. `names` are what the server is called. */
export function flagsOf(command: readonly string[] | undefined, ...names: string[]): readonly string[] {
  const [first, ...rest] = command ?? [];
  if (first === undefined || names.includes(first)) return rest;
  if (first.startsWith("-")) return [first, ...rest];
  throw new DevServicesError("BAD_SETTING", `With no engine, command cannot run ${first}`, {
    remedy: `Begin it with ${names[0]}, or start a container engine.`,
  });
}

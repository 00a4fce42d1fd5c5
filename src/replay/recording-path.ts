import { join } from "node:path";
import { digest } from "../host/digest.js";
import { findHome } from "../host/home.js";

/** Names the recording after all that this process was given, so that any other command or variable finds none. */
export function recordingPath(): string {
  const { argv, execArgv, execPath, version, env } = process;
  const variables = Object.entries(env).sort(([a], [b]) => (a < b ? -1 : 1));
  const given = [argv, execArgv, execPath, version, process.cwd(), process.getuid?.(), variables];
  return join(findHome(env), "recordings-1", `${digest(JSON.stringify(given), 32)}.json`);
}

import { homedir } from "node:os";
import { join, resolve } from "node:path";

type Env = Readonly<Record<string, string | undefined>>;

/** Our folder of state and caches. It stands apart from the other places, because the launcher needs only this. */
export function findHome(env: Env): string {
  return resolve(
    env.DEVSERVICES_HOME || join(env.XDG_CACHE_HOME || join(env.HOME ?? homedir(), ".cache"), "devservices"),
  );
}

export function compiledFolder(home: string): string {
  return join(home, "compiled-1");
}

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { WaitStrategy } from "devservices";

/**
 * For a check that is too slow for every join. It runs at our own starts, and when we first meet a container that
 * someone else started, which may be only seconds old.
 */
export function oncePerContainer(strategy: WaitStrategy): WaitStrategy {
  return {
    description: strategy.description,
    async check(server, context) {
      const [marker, id] = [join(server.folder, "seen-ready"), server.getContainerId()];
      if (!context.starting && existsSync(marker) && readFileSync(marker, "utf8") === id) return true;
      if ((await strategy.check(server, { ...context, starting: true })) === false) return false;
      writeFileSync(marker, id);
      return true;
    },
  };
}

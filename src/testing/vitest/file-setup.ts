import { Socket } from "node:net";
import type * as Vitest from "vitest";
import { borrow, type Borrowed, overlayEnv } from "../borrow.js";
import { choicesOf } from "../choices.js";
import { PLUGIN_NAME, type Provided, type Services, TEST } from "./shared.js";

interface OpenFile {
  borrowMore(): Promise<Borrowed>;
  leave(): void;
}

// A worker may run many files, each with globals and modules of its own. Node's classes are the same for all.
const OPEN_FILE = Symbol.for("devservices.vitest.file");
const worker = Socket as { [OPEN_FILE]?: OpenFile };

/**
 * Runs in a worker before each test file. The data is given back when the worker ends or comes to its next file,
 * because hooks and fixtures of the user's may run after any hook of ours.
 */
export async function enterFile({ expect, inject, test, vi }: typeof Vitest): Promise<void> {
  const { address, project, isolate } = inject(PLUGIN_NAME as never) as Provided;
  const file = expect.getState().testPath!;
  const previous = worker[OPEN_FILE];
  previous?.leave();
  // An app that stayed loaded would keep the last file's URL.
  if (previous && !isolate) vi.resetModules();

  const ask = { project, choices: choicesOf(file) };
  const all = [await borrow(address, { ...ask, file })];
  const restoreEnv = overlayEnv(all[0]!, [process.env]);
  worker[OPEN_FILE] = {
    async borrowMore() {
      const borrowed = await borrow(address, ask);
      all.push(borrowed);
      return borrowed;
    },
    leave() {
      for (const borrowed of all.splice(0)) borrowed.close();
      restoreEnv();
    },
  };

  const extended = test.extend<{ services: Services }>({
    // Vitest reads a fixture's needs from this pattern.
    // oxlint-disable-next-line no-empty-pattern
    services: async ({}, use) => {
      const borrowed = await worker[OPEN_FILE]!.borrowMore();
      await use({ env: borrowed.env });
      borrowed.closeWhenIdle();
    },
  });
  Object.assign(globalThis, { [TEST]: extended });
}

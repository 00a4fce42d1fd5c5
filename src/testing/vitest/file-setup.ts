import { Socket } from "node:net";
import type * as Vitest from "vitest";
import { requestCopy, type WorkerCopy, applyEnv } from "../request-copy.js";
import { overridesOf } from "../choices.js";
import { PLUGIN_NAME, type Provided, type Services, TEST } from "./shared.js";

interface OpenFile {
  requestAnother(): Promise<WorkerCopy>;
  leave(): void;
}

// A worker may run many files, each with globals and modules of its own. Node's classes are the same for all.
const OPEN_FILE = Symbol.for("devservices.vitest.file");
const worker = Socket as { [OPEN_FILE]?: OpenFile };

/**
 * Runs in a worker before each test file. The data is released when the worker ends or comes to its next file,
 * because hooks and fixtures of the user's may run after any hook of ours.
 */
export async function enterFile({ expect, inject, test, vi }: typeof Vitest): Promise<void> {
  const { address, project, isolate } = inject(PLUGIN_NAME as never) as Provided;
  const file = expect.getState().testPath!;
  const previous = worker[OPEN_FILE];
  previous?.leave();
  // An app that stayed loaded would keep the last file's URL.
  if (previous && !isolate) vi.resetModules();

  const request = { project, choices: overridesOf(file) };
  const all = [await requestCopy(address, { ...request, file })];
  const restoreEnv = applyEnv(all[0]!, [process.env]);
  worker[OPEN_FILE] = {
    async requestAnother() {
      const copy = await requestCopy(address, request);
      all.push(copy);
      return copy;
    },
    leave() {
      for (const copy of all.splice(0)) copy.close();
      restoreEnv();
    },
  };

  // Few files use it.
  let extended: ReturnType<typeof withServices> | undefined;
  Object.defineProperty(globalThis, TEST, { configurable: true, get: () => (extended ??= withServices(test)) });
}

function withServices(test: typeof Vitest.test) {
  return test.extend<{ services: Services }>({
    // Vitest reads a fixture's needs from this pattern.
    // oxlint-disable-next-line no-empty-pattern
    services: async ({}, use) => {
      const copy = await worker[OPEN_FILE]!.requestAnother();
      await use({ env: copy.env });
      copy.closeWhenIdle();
    },
  });
}

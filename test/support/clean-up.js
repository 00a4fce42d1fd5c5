import { onTestFinished, TestRunner } from "vitest";

const pending = [];

/** Runs `task` when the current test ends or, outside a test, when the file does. The latest runs first. */
export function cleanUpLater(task) {
  const test = TestRunner.getCurrentTest();
  // Among concurrent tests, "the current test" may be another one, which ends sooner.
  if (test && !test.concurrent) onTestFinished(task);
  else pending.push(task);
}

export function cleanUpFile() {
  return runAll(pending);
}

/** Empties a list of tasks from its end. One that fails does not keep the others from running. */
export async function runAll(tasks) {
  const errors = [];
  while (tasks.length > 0) {
    try {
      await tasks.pop()();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

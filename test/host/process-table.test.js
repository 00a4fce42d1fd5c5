import { expect, test } from "vitest";
import { listFromPs, listProcesses } from "../../src/host/process-table.ts";
import { needs, start } from "../support/index.js";

test.each([listProcesses, listFromPs])("%o describes a real process", needs("posix", "command ps"), async (list) => {
  const child = start(process.execPath, ["-e", "console.log('up'); setInterval(() => {}, 1000)"], {
    env: { MARK: "a-1" },
  });
  await child.waitFor("up");
  const row = list().find(({ pid }) => pid === child.pid);
  expect(row).toMatchObject({ parent: process.pid, group: child.pid, detached: true });
  expect([row.carries("MARK=a-1"), row.carries("MARK=a")]).toEqual([true, false]);
});

import { expect, test } from "vitest";
import { needs } from "../support/index.js";
import { soak } from "./soak.mjs";

test("a short soak leaks nothing and loses nothing", { ...needs("private-engine"), timeout: 900_000 }, async () => {
  const { violations, rows } = await soak({ seed: 1, operations: 60 });
  expect(violations).toEqual([]);
  expect(rows).toBeGreaterThan(0);
});

import { expect, test } from "vitest";
import { orderServices } from "../../src/lifecycle/order.ts";
import { planService } from "../../src/lifecycle/plan.ts";
import { hashFields } from "../../src/reuse/hash.ts";

const hashes = (config) => hashFields({ config });
const wanted = hashes({ image: "postgres:17", password: "new secret" });
const other = hashes({ image: "postgres:17", password: "old secret" });
const found = (facts) => ({ hashes: wanted, running: true, restartable: true, usedByOthers: false, ...facts });

test.each([
  ["nothing there", undefined, { action: "start", reason: "not running" }],
  ["the same", found({}), { action: "reuse", reason: "unchanged" }],
  ["the same, stopped", found({ running: false }), { action: "start", reason: "it was stopped", restart: true }],
  [
    "the same, stopped, with its data lost",
    found({ running: false, restartable: false }),
    { action: "start", reason: "it was stopped", restart: false },
  ],
  ["changed", found({ hashes: other }), { action: "replace", reason: "password changed" }],
  [
    "changed, in use",
    found({ hashes: other, usedByOthers: true }),
    { action: "reuse", reason: "in use, though password changed", differs: ["password"] },
  ],
  [
    "changed, stopped under its users",
    found({ hashes: other, usedByOthers: true, running: false }),
    { action: "start", reason: "stopped but in use, though password changed", restart: true, differs: ["password"] },
  ],
])("plans for %s", (_, existing, step) => {
  expect(planService(wanted, existing)).toEqual(step);
});

const entry = (name, dependsOn = [], skip) => ({ declaration: { kind: "owned", name, dependsOn }, skip });
const names = (entries) => orderServices(entries).map(({ declaration }) => declaration.name);

test("orders services after their dependencies, and starts a skipped one only for a dependent", () => {
  const skip = { reason: "DATABASE_URL is set", forbidden: false };
  const entries = [entry("web", ["api"]), entry("api", ["db"]), entry("db", [], skip), entry("cache", [], skip)];
  expect(names(entries)).toEqual(["db", "api", "web"]);
});

test("shows the path to a cycle, an unknown name or a service that is off", () => {
  expect(() => names([entry("a", ["b"]), entry("b", ["c"]), entry("c", ["b"])])).toThrow("cycle: a → b → c → b");
  expect(() => names([entry("a", ["b"]), entry("b", ["x"])])).toThrow("a → b → x: there is no service named x");
  const off = entry("b", [], { reason: "enabled is false", forbidden: true });
  expect(() => names([entry("a", ["b"]), off])).toThrow("a → b: b is turned off (enabled is false)");
  expect(() => names([entry("a"), entry("a")])).toThrow("Two services are named a");
});

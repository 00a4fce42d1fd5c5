import { join } from "node:path";
import { expect, test } from "vitest";
import { discovered } from "../../src/services/discovered.ts";
import { owned } from "../../src/services/owned.ts";
import { checkout, run } from "../support/index.js";

test("declaring calls nothing, and leaves the builder as it was", () => {
  const calls = [];
  const base = owned()
    .feature("redis")
    .startable(() => calls.push("supplier"))
    .configProvider({ URL: () => calls.push("provider") })
    .postStartHook(() => calls.push("hook"));
  expect(base.serviceName("cache").keep("2m").build()).toMatchObject({ name: "cache", keep: 120_000 });
  expect(base.build()).toMatchObject({ name: "redis", serviceName: "redis" });
  expect(calls).toEqual([]);
});

test("an incomplete declaration names the call that it lacks", () => {
  expect(() => owned().feature("redis").build()).toThrow("startable");
  expect(() => owned().startable(Object).build()).toThrow("feature");
  expect(() => discovered().config({ URL: "x" }).build()).toThrow("feature");
});

test("the compiler infers the Startable, and refuses an incomplete declaration", async () => {
  const tsc = join(checkout, "node_modules/typescript/bin/tsc");
  const { status, output } = await run(process.execPath, [tsc, "-p", import.meta.dirname]);
  expect([status, output]).toEqual([0, ""]);
});

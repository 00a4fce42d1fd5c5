import { describe, expect, test } from "vitest";
import { buildStep, container, defineExtension, items, multiItem, owned, singleItem } from "../../dist/index.js";
import { testExtension } from "../../dist/testing.js";

const [a, b, c] = ["a", "b", "c"].map((name) => singleItem(name));
const list = multiItem("list");
const step = (name, produced, run, more) =>
  buildStep({ name, produces: { out: produced }, run: async (consumed) => ({ out: await run(consumed) }), ...more });
const chain = (steps, options) => testExtension(defineExtension({ name: "acme", steps }), options);
const own = ({ ran }) => ran.filter((name) => !name.startsWith("devservices:"));

test("steps run once, in the order of their items, and only when something needs them", async () => {
  const result = await chain([
    step("sum", c, ({ a, list }) => a + list.join(""), { consumes: { a, list } }),
    step("many", list, ({ a }) => [a, 2], { consumes: { a } }),
    step("one", list, () => 3),
    step("none", list, () => undefined),
    step("first", a, () => "a"),
    step("unneeded", b, () => "b"),
  ]);
  expect(own(result)).toEqual([]);
  expect([await result.collect(c), await result.collect(c)]).toEqual(["aa23", "aa23"]);
  expect(own(result).toSorted()).toEqual(["first", "many", "none", "one", "sum"]);
  expect(await result.collect(multiItem("nobody's"))).toEqual([]);
});

test("independent steps run at the same time", async () => {
  let arrived = 0;
  const meet = async () => {
    arrived++;
    await expect.poll(() => arrived).toBe(2);
    return arrived;
  };
  expect(await (await chain([step("x", list, meet), step("y", list, meet)])).collect(list)).toEqual([2, 2]);
});

test("items cannot be changed, and their producer's data is left alone", async () => {
  const data = { deep: { tags: ["x"] } };
  const result = await chain([
    step("give", a, () => data),
    step("spoil", b, ({ a }) => a.deep.tags.push("y"), { consumes: { a } }),
  ]);
  await expect(result.collect(b)).rejects.toThrow("The extension acme failed in the step spoil");
  expect([await result.collect(a), Object.isFrozen(data.deep)]).toEqual([{ deep: { tags: ["x"] } }, false]);
});

test.each([
  [{ onlyIf: "test" }, true],
  [{ onlyIf: "dev" }, false],
  [{ onlyIf: ["test", "ci"] }, true],
  [{ onlyIf: { allOf: ["test", "slow"] } }, false],
  [{ onlyIf: { anyOf: ["dev", "ci"] } }, true],
  [{ onlyIf: ({ mode }) => mode === "dev" }, false],
  [{ onlyIfNot: ["dev", "ci"] }, false],
  [{ onlyIfNot: { allOf: ["dev", "ci"] } }, true],
  [{ onlyIf: "ci", onlyIfNot: { anyOf: ["slow", "test"] } }, false],
])("in test mode with the profile ci, a step with %o runs: %s", async (conditions, runs) => {
  const steps = [step("asked", list, () => "asked", conditions), step("other", a, () => 1, { onlyIf: "ci" })];
  expect(await (await chain(steps, { mode: "test", profile: "ci" })).collect(list)).toEqual(runs ? ["asked"] : []);
});

test.each([
  [[step("x", a, () => 1, { consumes: { b } })], "No step produces b, which the step x consumes"],
  [[step("x", a, () => 1), step("y", a, () => 2)], "The steps x and y each produce the single item a"],
  [[step("x", multiItem("a"), () => 1)], "The step x does not take a for a single item"],
  [
    [
      step("x", a, () => 1, { consumes: { b } }),
      step("y", b, () => 1, { consumes: { c } }),
      step("z", c, () => 1, { consumes: { b } }),
    ],
    "cycle: y → z → y",
  ],
])("steps that do not fit are named, and none runs: %#", async (steps, message) => {
  const result = await chain(steps);
  await expect(result.collect(a)).rejects.toThrow(message);
  expect(own(result)).toEqual([]);
});

test("a step that forgets its single item is named", async () => {
  const result = await chain([buildStep({ name: "x", produces: { a }, run() {} })]);
  await expect(result.collect(a)).rejects.toThrow("failed in the step x: it did not return a");
});

describe("our own items", () => {
  const service = (name) =>
    owned()
      .feature(name)
      .startable(() => container({ image: name }))
      .build();

  test("let steps declare services, give defaults, read settings and add migrations", async () => {
    const steps = [
      step("defaults", items.defaults, () => ({ service: "postgres", settings: { database: "shop" } })),
      step("viewer", items.services, ({ configured }) => service(`view-${configured[0].config.database}`), {
        consumes: { configured: items.configured },
      }),
      step("tables", items.migrations, () => ({ service: "postgres", run: "tables", inputs: ["a"] })),
      step("rows", items.migrations, () => ({ service: "postgres", run: "rows" })),
    ];
    const { services } = await chain(steps, { set: { "services.postgres": {}, "view-shop.keep": "1s" } });
    expect(services).toMatchObject([
      { name: "view-shop", keep: 1000 },
      { name: "postgres", migrate: { run: "tables && rows", inputs: ["a"] } },
    ]);
    expect((await chain(steps, { set: { "postgres.migrate": "mine" } })).services[1].migrate.run).toBe("mine");
  });

  test("can be added to and replaced by a test", async () => {
    const acme = defineExtension({ name: "acme", services: () => service("acme") });
    const replace = [step("acme:services", items.services, () => service("fake"))];
    const { services } = await testExtension(acme, {
      replace,
      steps: [step("more", items.services, () => service("more"))],
    });
    expect(services.map(({ name }) => name)).toEqual(["fake", "more"]);
    await expect(testExtension(acme, { replace: [step("acme:service", a, () => 1)] })).rejects.toThrow(
      "Did you mean acme:services?",
    );
  });
});

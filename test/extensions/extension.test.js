import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { z as zod3 } from "zod/v3";
import { container, defineExtension, owned } from "../../src/entries/index.ts";
import { renderReference } from "../../src/reference/markdown.ts";
import { entryOf, load, outcomes, refusal, resolved, variables } from "../project/projects.js";

const declare = (feature) =>
  owned()
    .feature(feature)
    .startable(() => container({ image: feature }));

/** A schema of no library at all. */
const bare = {
  "~standard": {
    version: 1,
    vendor: "own",
    validate: async ({ size = 1, tags = [], token }) =>
      typeof size === "number" && Array.isArray(tags)
        ? { value: { size, tags, token } }
        : { issues: [{ message: "wrong", path: ["size"] }] },
  },
};
const zodSchema = (zod) =>
  zod.object({
    size: zod.number().default(1).describe("How many."),
    tags: zod.array(zod.string()).default([]),
    token: zod.string().optional(),
  });

describe.each([
  [
    "Valibot",
    v.object({
      size: v.optional(v.pipe(v.number(), v.description("How many.")), 1),
      tags: v.optional(v.array(v.string()), []),
      token: v.optional(v.string()),
    }),
  ],
  ["Zod 4", zodSchema(z)],
  ["Zod 3", zodSchema(zod3)],
  ["no library", bare],
])("a schema of %s", (_library, config) => {
  const acme = defineExtension({
    name: "acme",
    config,
    deprecated: { count: "size" },
    services: () => declare("acme").build(),
  });
  const extensions = [acme];

  test("gives defaults, environment names and types", async () => {
    expect((await resolved(load({}, { extensions }), "acme")).settings).toEqual({ size: 1, tags: [] });
    const env = { DEVSERVICES_ACME_SIZE: "3", DEVSERVICES_ACME_TAGS: "a,b", DEVSERVICES_ACME_TOKEN: "12" };
    expect((await resolved(load({}, { extensions, env }), "acme")).settings).toEqual({
      size: 3,
      tags: ["a", "b"],
      token: "12",
    });
  });

  test("refuses a wrong key or value", async () => {
    expect(await refusal("services:\n  acme:\n    szie: 1", { extensions })).toMatch(
      /yaml:3: services.acme.szie.*\n.*Did you mean size/,
    );
    expect(await refusal("services:\n  acme:\n    size: big", { extensions })).toMatch(
      'yaml:3: services.acme.size is "big"',
    );
  });

  test("takes a deprecated key, and names its successor", async () => {
    const project = await load("services:\n  acme:\n    count: 4", { extensions });
    expect(project.warnings).toEqual(["devservices.yaml:3: services.acme.count is deprecated: use size"]);
    expect((await resolved(project, "acme")).settings.size).toBe(4);
  });

  test("feeds the docs", async () => {
    const row = `| \`size\` | number | \`1\` | \`DEVSERVICES_ACME_SIZE\` | fixed | ${config === bare ? "" : "How many."} |`;
    expect(await renderReference(extensions, "acme")).toContain(row);
  });
});

test("an unknown key inside a setting is refused, though the library would drop it", async () => {
  const config = z.object({ users: z.array(z.object({ name: z.string(), roles: z.array(z.string()).optional() })) });
  const extensions = [defineExtension({ name: "acme", config, services: () => [] })];
  expect(await refusal("services:\n  acme:\n    users:\n      - name: a\n        role: [b]", { extensions })).toMatch(
    /:5: services.acme.users\[0\].role is not.*\n.*roles/,
  );
});

test("a required setting is demanded only of a service that is needed", async () => {
  const config = v.object({ key: v.pipe(v.string(), v.description("Your licence key.")) });
  const extensions = [
    defineExtension({
      name: "acme",
      config,
      detect: { unless: ["ACME_URL"] },
      services: () => declare("acme").build(),
    }),
  ];
  expect(await refusal({}, { extensions })).toBe("services.acme.key is required\n  Your licence key.");
  expect(outcomes(await load({}, { extensions, env: { ACME_URL: "x" } }))).toEqual({
    acme: "ACME_URL is set in the environment",
  });
});

test("live settings are applied, and are not among the fixed ones", async () => {
  const applied = [];
  const acme = defineExtension({
    name: "acme",
    config: z.object({ level: z.string(), size: z.number().default(1), shared: z.boolean().default(true) }),
    live: ["level"],
    applyLive: (server, { config }) => applied.push([server, config.level]),
    services: ({ config }) => declare("acme").shared(config.shared).build(),
  });
  const entry = await resolved(load("services:\n  acme: { level: high }", { extensions: [acme] }), "acme");
  await entry.applyLive("server");
  expect([entry.settings, applied, entry.declaration.shared]).toEqual([{ size: 1 }, [["server", "high"]], true]);
});

describe("a list of services", () => {
  const acme = defineExtension({
    name: "acme",
    config: z.object({ secret: z.string().default("s") }),
    services: ({ name, config }) => [
      { name: `${name}-db`, use: "postgres", password: config.secret },
      declare("acme")
        .dependsOn(`${name}-db`)
        .configProvider({ ACME_URL: () => "" })
        .build(),
      declare("worker").name(`${name}-worker`).dependsOn("acme").build(),
    ],
  });
  const extensions = [acme];

  test("follows the main one's name, sharing and keep, and gives the app only the main one", async () => {
    const config =
      "services:\n  shop: { use: acme, shared: true, serviceName: ours, keep: 1s, secret: mine }\n  shop-db: { image: postgres:16 }";
    const project = await load(config, { extensions });
    expect(project.services.map(({ declaration }) => declaration)).toMatchObject([
      { name: "shop-db", feature: "postgres", serviceName: "ours-db", shared: true, keep: 1000 },
      { name: "shop", feature: "acme", serviceName: "ours", dependsOn: ["shop-db"] },
      { name: "shop-worker", serviceName: "ours-worker", dependsOn: ["shop"] },
    ]);
    expect(variables(project)).toEqual({ ACME_URL: "shop" });
    expect(await resolved(project, "shop-db")).toMatchObject({
      settings: { image: "postgres:16", password: "mine" },
      ownSecret: true,
    });
  });

  test("is skipped with the main one, and not for the app's own database", async () => {
    expect(Object.values(outcomes(await load({}, { extensions, env: { DATABASE_URL: "x" } })))).toEqual([
      "start",
      "start",
      "start",
    ]);
    const project = await load({}, { extensions, env: { ACME_URL: "x" } });
    expect(entryOf(project, "acme-db").skip).toEqual({ reason: "acme is skipped", forbidden: false });
  });
});

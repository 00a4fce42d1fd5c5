import { describe, expect, test } from "vitest";
import { app, entryOf, folder, load, outcomes, refusal, variables } from "./projects.js";
import { defineExtension } from "../../src/entries/index.ts";

const prisma = (provider, url) => `// datasource old { provider = "mysql" }
generator client {
  provider = "prisma-client-js"
}
datasource db {
  provider = "${provider}"
  ${url}
}`;

describe("from package.json", () => {
  test("finds the clients of the nearest package, from any folder inside it", async () => {
    const files = {
      "../package.json": app("iovalkey"),
      "package.json": { dependencies: { pg: "*", express: "*" }, devDependencies: { cache: "npm:ioredis@5" } },
      "src/deep/file.js": "",
    };
    const project = await load(files, { cwd: "src/deep" });
    expect(outcomes(project)).toEqual({ postgres: "start", redis: "start" });
    expect(entryOf(project, "postgres").why).toBe("../../package.json has pg");
  });

  test("finds nothing in a folder with no package", async () => {
    expect((await load({})).services).toEqual([]);
  });

  test("lets a configured service take the place of the detected one", async () => {
    const files = { "package.json": app("pg", "redis"), "devservices.yaml": "services:\n  cache: { use: redis }" };
    expect(outcomes(await load(files))).toEqual({ cache: "start", postgres: "start" });
  });

  test.each([
    ["valkey: {}", "redis", "REDIS_URL comes from valkey"],
    ["db: { image: x, export: { DATABASE_URL: '${db.url}' } }", "postgres", "DATABASE_URL comes from db"],
  ])("gives way to %s", async (service, name, reason) => {
    const files = { "package.json": app("pg", "redis"), "devservices.yaml": `services:\n  ${service}` };
    expect(outcomes(await load(files))[name]).toBe(reason);
  });

  test("only suggests a service whose client may mean a real one", async () => {
    const cloud = defineExtension({ name: "cloud", detect: { suggest: ["@cloud/*"] }, services: () => [] });
    const project = await load({ "package.json": app("@cloud/queue") }, { extensions: [cloud] });
    expect(project.services).toEqual([]);
    expect(project.suggestions).toEqual([{ feature: "cloud", reason: "package.json has @cloud/queue" }]);
  });

  test("names a broken package.json and its line", async () => {
    expect(await refusal({ "package.json": '{\n  "name": "a",\n}' })).toMatch(/^package\.json:3 is not valid JSON/);
  });
});

describe.each([
  ["npm", { "package.json": { workspaces: ["apps/*", "libs/db"] } }],
  ["Yarn", { "package.json": { workspaces: { packages: ["apps/*", "libs/**"] } } }],
  ["pnpm", { "package.json": {}, "pnpm-workspace.yaml": "packages:\n  - apps/*\n  - libs/*\n  - '!libs/old'\n" }],
])("in a workspace of %s", (_manager, root) => {
  const files = {
    ...root,
    "apps/web/package.json": app("@acme/db"),
    "apps/worker/package.json": app("bullmq"),
    "libs/db/package.json": { name: "@acme/db", ...app("pg") },
  };

  test("a member gets what it and its libraries use, and not what its siblings do", async () => {
    const box = folder(files);
    const web = await load(box, { cwd: "apps/web" });
    expect(outcomes(web)).toEqual({ postgres: "start" });
    expect(web.root).toBe(box.path("apps/web"));
    expect(outcomes(await load(box, { cwd: "apps/worker" }))).toEqual({ redis: "start" });
  });

  test("the root gets what any member uses, unless that member is configured", async () => {
    const project = await load({ ...files, "apps/worker/.env": "REDIS_URL=redis://mine" });
    expect(outcomes(project)).toEqual({ postgres: "start", redis: "REDIS_URL is set in apps/worker/.env:1" });
  });

  test("members under one config are one project", async () => {
    const box = folder({ ...files, "devservices.yaml": "keep: 1m" });
    expect(await load(box, { cwd: "apps/web" })).toMatchObject({ root: box.dir, keep: 60_000 });
  });
});

test("two checkouts under one config are two projects", async () => {
  const box = folder({ "devservices.yaml": "keep: 1m", "copy/.git": "gitdir: x", "copy/package.json": {} });
  expect(await load(box, { cwd: "copy" })).toMatchObject({ root: box.path("copy"), base: box.dir, keep: 60_000 });
});

describe("from Prisma's schema", () => {
  const urls = 'url = env("SHOP_DB")\n  directUrl = env("SHOP_DIRECT")\n  shadowDatabaseUrl = env("SHADOW")';
  const schema = prisma("postgresql", urls);

  test.each([
    ["its usual place", { "prisma/schema.prisma": schema }],
    ["a folder of files", { "prisma/schema/a.prisma": "model A {}", "prisma/schema/b.prisma": schema }],
    ["the place in package.json", { "package.json": { prisma: { schema: "db/x.prisma" } }, "db/x.prisma": schema }],
    [
      "prisma.config.ts",
      {
        "prisma.config.ts": `export default { schema: path.join("db", "x.prisma"),
          datasource: { url: process.env["SHOP_DB"], directUrl: env("SHOP_DIRECT") } };`,
        "db/x.prisma": prisma("postgresql", ""),
      },
    ],
  ])("gives the variables that it names, in %s", async (_place, files) => {
    const env = variables(await load({ "package.json": {}, ...files }));
    expect(env).toMatchObject({ SHOP_DB: "postgres", SHOP_DIRECT: "postgres" });
    expect(env).not.toHaveProperty("SHADOW");
  });

  test("skips the service when that variable is set beside the schema", async () => {
    const project = await load({ "package.json": {}, "prisma/schema.prisma": schema, "prisma/.env": "SHOP_DB=x" });
    expect(outcomes(project)).toEqual({ postgres: "SHOP_DB is set in prisma/.env:1" });
  });

  test("skips the service when the URL is written out", async () => {
    const files = { "package.json": {}, "schema.prisma": prisma("postgresql", 'url = "postgres://host/db"') };
    expect(outcomes(await load(files))).toEqual({ postgres: "its URL is written in schema.prisma:7" });
  });

  test("starts nothing for SQLite", async () => {
    const files = { "package.json": {}, "prisma/schema.prisma": prisma("sqlite", 'url = env("DATABASE_URL")') };
    expect((await load(files)).services).toEqual([]);
  });
});

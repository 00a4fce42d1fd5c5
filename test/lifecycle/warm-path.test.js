import { expect, test } from "vitest";
import { needs, sandbox } from "../support/index.js";
import { sourcesLoaded } from "../support/loaded.js";

const sourcesLoadedBy = (box, args) =>
  sourcesLoaded(box, async (env) => {
    const { status, stderr } = await box.cli(["run", ...args, "--", "true"], { env });
    expect(status, stderr).toBe(0);
  });

test(
  "a warm run loads neither Testcontainers, the UI, nor any heavy library",
  needs("image postgres:17", "image redis:8", "posix"),
  async () => {
    const box = sandbox({ "package.json": { dependencies: { pg: "*", redis: "*" } } });
    const heavy = /node_modules\/(testcontainers|dockerode|yaml|pino|jiti|zod|ws|lit|chokidar|@modelcontextprotocol)\//;
    const unwanted = /src\/console\/(?!public)|\/dist\/ui\/|presets\/(?!postgres|redis|shared|_)|^node:(http|tls)$/;
    for (const mode of ["dev", "test"]) {
      // The cold run shows that this way of looking does find a library that is loaded.
      expect((await sourcesLoadedBy(box, ["--mode", mode])).join("\n")).toContain("node_modules/dockerode/");
      const warm = await sourcesLoadedBy(box, ["--mode", mode]);
      expect(warm).toContain("src/lifecycle/plan/plan-service.ts");
      expect(warm.filter((source) => heavy.test(source) || unwanted.test(source))).toEqual([]);
    }
  },
);

test("what Vitest loads for each test file leaves out the core", async () => {
  const box = sandbox({}, { engine: false });
  const entries = ["vitest.js", "lib/vitest-file-setup.cjs"].map(
    (name) => `import("./node_modules/devservices/dist/${name}");`,
  );
  const loaded = await sourcesLoaded(box, (env) => box.exec(process.execPath, ["-e", entries.join("")], { env }));
  expect(loaded).toContain("src/testing/request-copy.ts");
  // The guard splits shell lines with one small file of detection, which imports nothing.
  const core = /^src\/(lifecycle|project|detect)\/(?!scripts\/shell\.ts$)/;
  expect(loaded.filter((source) => core.test(source))).toEqual([]);
});

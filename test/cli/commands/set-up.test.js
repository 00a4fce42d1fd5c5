import { createServer } from "node:net";
import { expect, test } from "vitest";
import { needs, sandbox } from "../../support/index.js";

const files = { "package.json": { dependencies: { pg: "*" } } };

test("init writes a config that loads, and never overwrites one", async () => {
  const box = sandbox(files, { engine: false });
  expect((await box.cli(["init"])).stderr).toContain("Wrote devservices.yaml with postgres");
  expect((await box.json(["plan"])).services).toMatchObject([{ name: "postgres", action: "start" }]);
  expect((await box.cli(["init"])).status).toBe(1);
});

test("presets and docs work while the config is broken", async () => {
  const box = sandbox({ ...files, "devservices.yaml": "services: [" }, { engine: false });
  expect((await box.cli(["presets"])).stdout).toMatch(/^postgres .* pg\b/m);
  expect((await box.cli(["docs", "postgres"])).stdout).toContain("DEVSERVICES_POSTGRES_PASSWORD");
  expect(JSON.parse((await box.cli(["docs", "--schema"])).stdout).properties).toHaveProperty("services");
});

test("doctor describes a sound set-up", needs("engine"), async () => {
  const box = sandbox(files);
  const { status, stdout } = await box.cli(["doctor"]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/✔ Engine: \w+ \d.*\n(.*\n)*✔ postgres: start/)]);
  expect(await box.containers()).toEqual([]);
});

test("doctor lists each socket that it tried, and why it failed", needs("posix"), async () => {
  const box = sandbox(files, { engine: false, env: { DEVSERVICES_ENGINE: undefined } });
  const [missing, wrong] = [`${box.root}/missing.sock`, `${box.root}/wrong.sock`];
  const server = createServer((socket) => socket.resume().end("hello\n"));
  await new Promise((resolve) => server.listen(wrong, resolve));
  box.defer(() => server.close());

  const env = { DEVSERVICES_SOCKETS: `${missing}:${wrong}`, DOCKER_CONFIG: box.root };
  const { status, stdout } = await box.cli(["doctor"], { env });
  expect(stdout).toMatch(
    /- Tried .*missing.sock.*\n! Tried .*wrong.sock.*not a container engine\n! No container engine/,
  );
  expect(status).toBe(0);
  expect((await box.cli(["doctor", "--engine", "docker"], { env })).status).toBe(1);
});

test("doctor goes on after a fault", needs("posix"), async () => {
  const box = sandbox({ ...files, "devservices.yaml": "keeep: 1", file: "" }, { engine: false });
  const env = {
    DEVSERVICES_ENGINE: undefined,
    DOCKER_HOST: `unix://${box.root}/none.sock`,
    DEVSERVICES_DATA: box.path("file/data"),
  };
  const { status, stdout } = await box.cli(["doctor"], { env });
  expect(stdout.match(/^✖.*/gm)).toEqual(
    [/cannot be written/, /keeep/, /none.sock/].map((text) => expect.stringMatching(text)),
  );
  expect(status).toBe(1);
});

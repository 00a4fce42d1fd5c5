import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { docker, isAlive, needs, sandbox } from "./index.js";

test("a sandbox passes on none of the machine's own settings", async () => {
  const box = sandbox({ "app.js": "console.log(JSON.stringify(process.env))" }, { env: { GREETING: "hello" } });
  const env = JSON.parse((await box.exec("node", ["app.js"])).stdout);
  expect(env.GREETING).toBe("hello");
  expect(Object.keys(env).filter((name) => /^(CI|NODE_|VITEST)/.test(name))).toEqual([]);
});

test("closing ends a process that detached itself", needs("posix"), async () => {
  const box = sandbox({
    "daemon.cjs": `const { spawn } = require("node:child_process");
      const child = spawn("sleep", ["600"], { detached: true, stdio: "ignore" });
      console.log("pid " + child.pid);
      child.unref();`,
  });
  const [, pid] = await box.start("node", ["daemon.cjs"]).waitFor(/pid (\d+)/);
  expect(isAlive(Number(pid))).toBe(true);
  await box.close();
  expect(isAlive(Number(pid))).toBe(false);
  expect(existsSync(box.root)).toBe(false);
});

test("closing removes its own volumes and no others", needs("engine"), async () => {
  const [one, other] = [sandbox(), sandbox()];
  for (const box of [one, other]) await docker.createVolume({ Labels: box.labels });
  await one.close();
  expect(await one.volumes()).toHaveLength(0);
  expect(await other.volumes()).toHaveLength(1);
});

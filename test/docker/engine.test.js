import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { disposableEngine, docker, needs, sandbox } from "../support/index.js";

test(
  "a disposable engine comes back after a crash, and other engines never notice",
  needs("private-engine"),
  async () => {
    const hasUsualBridge = () => existsSync("/sys/class/net/docker0");
    const hadUsualBridge = hasUsualBridge();
    const engine = await disposableEngine();
    const box = sandbox({}, { engine });
    const container = await box.docker.createContainer({ Image: "redis:8", Labels: box.labels });
    await container.start();

    await engine.kill();
    await expect(box.docker.ping()).rejects.toThrow(/ECONNREFUSED|ECONNRESET|ENOENT|EPIPE|hang up/);
    expect(String(await docker.ping())).toBe("OK");

    await engine.start();
    expect(await box.containers()).toMatchObject([{ Id: container.id, State: "exited" }]);
    await container.start();
    expect(await box.containers()).toMatchObject([{ State: "running" }]);
    expect(hasUsualBridge()).toBe(hadUsualBridge);
  },
);

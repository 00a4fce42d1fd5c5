import { describe, expect, test } from "vitest";
import { container, owned, startDevServices, wait } from "../../dist/index.js";
import { needs, sandbox } from "../support/index.js";

/** Prints a line at once, and only a second later becomes ready in every way. */
const SLOW = "echo step; sleep 1; mkdir /www; echo fine > /www/health; echo step; exec httpd -f -p 80 -h /www";

async function start(spec) {
  const box = sandbox();
  const service = owned()
    .feature("web")
    .keep(0)
    .startable(() =>
      container({ image: "busybox:1.37", ports: { web: 80, idle: 81 }, command: ["sh", "-c", SLOW], ...spec }),
    )
    .configProvider({ HEALTH: async (server) => (await server.readFile("/www/health")).toString() })
    .build();
  const running = await startDevServices({ cwd: box.dir, env: box.env, services: [service] });
  await running.close();
  return running.env.HEALTH;
}

describe("readiness", needs("image busybox:1.37"), () => {
  test.each([
    ["no condition, although the engine's proxy accepts connections", {}],
    ["log", { ready: wait.log("step", 2) }],
    ["http", { ready: wait.http("/health", { port: "web", status: 200, body: /fine/ }) }],
    ["port", { ready: wait.port(80) }],
    ["tcp", { ready: wait.tcp({ send: "GET /health HTTP/1.0\r\n\r\n", expect: /fine/ }) }],
    ["exec", { ready: wait.exec(["test", "-s", "/www/health"]) }],
    ["health check", { ready: wait.healthCheck(), healthcheck: ["test", "-s", "/www/health"] }],
    [
      "custom",
      { ready: wait.custom(async (server) => (await fetch(`http://${server.getConnectionInfo()}/health`)).ok) },
    ],
  ])("waits with %s", async (_, spec) => {
    expect(await start(spec)).toBe("fine\n");
  });

  test.for([
    ["tcp", 4, wait.tcp({ expect: /200/ })],
    ["http", 6, wait.http()],
  ])("waits with %s for a server that takes %i seconds on every connection", async ([, seconds, ready]) => {
    const server = `exec nc -ll -p 80 -e sh -c 'sleep ${seconds}; printf "HTTP/1.0 200 OK\\r\\ncontent-length: 0\\r\\n\\r\\n"; sleep 1'`;
    const command = ["sh", "-c", `mkdir /www; echo fine > /www/health; ${server}`];
    expect(await start({ command, ready, timeout: "40s" })).toBe("fine\n");
  });

  test("a timeout says what was awaited, why it did not hold, and what the log says", async () => {
    const error = await start({ ready: [wait.port(), wait.http("/absent")], timeout: "8s" }).catch((caught) => caught);
    expect(error).toMatchObject({ code: "START_TIMEOUT", details: ["step", "step"] });
    expect(error.summary).toContain("web was not ready after 8s: still waiting for HTTP /absent (it answered 404");
  });

  test("a port with nothing behind it is never ready", async () => {
    await expect(start({ ready: wait.port("idle"), timeout: "3s" })).rejects.toThrow(
      "waiting for a server on port idle",
    );
  });

  test("what waiting cannot mend does not wait for the timeout", async () => {
    await expect(start({ ready: wait.healthCheck(), timeout: "1h" })).rejects.toThrow("it has no health check");
    const dies = {
      command: ["sh", "-c", "echo bye; exit 7"],
      ready: wait.custom(() => new Promise(() => {})),
      timeout: "1h",
    };
    await expect(start(dies)).rejects.toThrow("web exited with status 7 while starting\n  | bye");
  });
});

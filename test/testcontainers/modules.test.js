import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { PostgreSqlContainer } from "@testcontainers/postgresql";
import { RedisContainer } from "@testcontainers/redis";
import Redis from "ioredis";
import pg from "pg";
import { GenericContainer, Network, Wait } from "testcontainers";
import { describe, expect, test } from "vitest";
import { container, fromTestcontainers, owned } from "../../dist/index.js";
import { checkout, freePort, needs, sandbox } from "../support/index.js";
import { startIn } from "../support/library.js";

// Left to itself, Testcontainers would look here for an engine. Ours is named only in each sandbox's `env`.
process.env.DOCKER_HOST = `unix://${join(import.meta.dirname, "absent.sock")}`;

const start = (box, ...services) => startIn(box, { services });

const declare = (supplier, providers = {}, name = "thing") =>
  owned()
    .feature(name)
    .startable(supplier)
    .configProvider({ ID: (server) => server.getContainerId(), ...providers });

const postgres = (options) =>
  declare(() => fromTestcontainers(() => new PostgreSqlContainer("postgres:17").withDatabase("shop"), options), {
    URL: (server) => server.container.getConnectionUri(),
  }).build();

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

const WEB = ["sh", "-c", "mkdir -p /www; echo hi > /www/index.html; sleep 1; echo listening; httpd -f -p 80 -h /www"];
const web = () => new GenericContainer("busybox:1.37").withCommand(WEB).withExposedPorts(80);

describe("fromTestcontainers", needs("image postgres:17", "image redis:8", "image busybox:1.37"), () => {
  test("runs the PostgreSQL module with our labels and ports, and joins it again", async () => {
    const box = sandbox();
    const first = await start(box, postgres());
    expect(first.env.URL).toMatch(/^postgres:\/\/test:test@127\.0\.0\.1:\d+\/shop$/);
    await query(first.env.URL, "create table kept as select 1 as one");
    await first.close();

    const second = await start(box, postgres());
    expect(second.env).toEqual(first.env);
    expect(await query(second.env.URL, "select * from kept")).toEqual([{ one: 1 }]);
    const [{ Labels, Ports }, ...others] = await box.containers();
    expect(others).toEqual([]);
    expect(Labels["devservices.feature"]).toBe("thing");
    expect(Object.keys(Labels).filter((name) => name.includes("testcontainers"))).toEqual([]);
    expect(Ports.map(({ IP }) => IP)).toEqual(["127.0.0.1"]);
  });

  test("with `data`, the data outlives the container", async () => {
    const box = sandbox({}, { env: { DEVSERVICES_KEEP: "0" } });
    const first = await start(box, postgres({ data: "/var/lib/postgresql/data" }));
    await query(first.env.URL, "create table kept as select 1 as one");
    await first.close();
    expect(await box.containers()).toEqual([]);
    const second = await start(box, postgres({ data: "/var/lib/postgresql/data" }));
    expect(await query(second.env.URL, "select * from kept")).toEqual([{ one: 1 }]);
  });

  test("runs the Redis module, whose own settings are in the hash and whose methods work", async () => {
    const box = sandbox();
    const redis = (password) =>
      declare(() => fromTestcontainers(() => new RedisContainer("redis:8").withPassword(password).withReuse()), {
        URL: (server) => server.container.getConnectionUrl(),
        SAID: async (server) => (await server.container.exec(["echo", "hello"])).stdout,
      }).build();
    const running = await start(box, redis("one"));
    expect(running.env.SAID).toBe("hello\n");
    expect(await running.reload({ services: [redis("one")] })).toMatchObject([{ action: "reuse" }]);
    const [change] = await running.reload({ services: [redis("other-secret")] });
    expect(change).toMatchObject({ action: "replace", reason: expect.stringContaining("command") });
    expect(change.reason).not.toContain("other-secret");
    const client = new Redis(running.env.URL);
    expect(await client.ping().finally(() => client.disconnect())).toBe("PONG");
  });

  test("the hash covers mounts, ports and what is copied", async () => {
    const box = sandbox({ "a.txt": "a", "site/b.txt": "b", "one/x": "", "two/x": "" });
    const settings = { mount: "one", ports: [], text: "c" };
    const service = () =>
      declare(
        () =>
          fromTestcontainers(() =>
            new GenericContainer("busybox:1.37")
              .withCommand(["httpd", "-f", "-p", "80", "-h", "/www"])
              .withExposedPorts(80, ...settings.ports)
              .withWaitStrategy(Wait.forHttp("/a.txt", 80).withReadTimeout(200))
              .withBindMounts([{ source: box.path(settings.mount), target: "/mounted" }])
              .withCopyFilesToContainer([{ source: box.path("a.txt"), target: "/www/a.txt" }])
              .withCopyDirectoriesToContainer([{ source: box.path("site"), target: "/www" }])
              .withCopyContentToContainer([{ content: Readable.from([settings.text]), target: "/www/c.txt" }]),
          ),
        { URL: (server) => `http://${server.getConnectionInfo()}` },
      ).build();
    const running = await start(box, service());
    const reload = async () => {
      const [{ action, reason }] = await running.reload({ services: [service()] });
      return `${action}: ${reason}`;
    };
    const served = () =>
      Promise.all(["a", "b", "c"].map(async (name) => (await fetch(`${running.env.URL}/${name}.txt`)).text()));
    expect(await reload()).toMatch(/^reuse/);
    for (const change of [
      () => box.write("a.txt", "A"),
      () => box.write("site/b.txt", "B"),
      () => (settings.text = "C"),
    ]) {
      change();
      expect(await reload()).toMatch(/^replace: copiedFiles/);
    }
    expect(await served()).toEqual(["A", "B", "C"]);
    settings.mount = "two";
    expect(await reload()).toMatch(/^replace: bindMounts/);
    const host = await freePort();
    settings.ports = [{ container: 81, host }, "53/udp"];
    expect(await reload()).toMatch(/^replace: .*ports/i);
    const [{ Ports }] = await box.containers();
    expect(Ports).toContainEqual({ IP: "127.0.0.1", PrivatePort: 81, PublicPort: host, Type: "tcp" });
    expect(Ports).toContainEqual(expect.objectContaining({ IP: "127.0.0.1", PrivatePort: 53, Type: "udp" }));
  });

  test("a module that configures its container once it runs, as Kafka's does, is reached by a dependent", async () => {
    class Advertising extends GenericContainer {
      async containerStarted(started) {
        await started.copyContentToContainer([{ content: `${started.getMappedPort(80)}`, target: "/www/port" }]);
      }
    }
    const advertiser = declare(
      () => fromTestcontainers(() => new Advertising("busybox:1.37").withCommand(WEB).withExposedPorts(80)),
      { PORT: (server) => server.port },
    );
    const reader = owned()
      .feature("reader")
      .dependsOn("thing")
      .startable(({ thing }) => fromTestcontainers(() => web().withEnvironment({ FROM: `${thing.internalUrl}/port` })))
      .configProvider({ READ: async (server) => (await server.exec(["sh", "-c", "wget -qO- $FROM"])).stdout });
    const { env } = await start(sandbox(), advertiser.build(), reader.build());
    expect(env.READ).toBe(env.PORT);
  });

  test("a container that dies is reported with its log, and nothing is left", async () => {
    const box = sandbox();
    const dying = () =>
      web().withCommand(["sh", "-c", "echo no licence; exit 3"]).withWaitStrategy(Wait.forHttp("/", 80));
    await expect(start(box, declare(() => fromTestcontainers(dying)).build())).rejects.toThrow(
      /status 3[^]*no licence/,
    );
    expect(await box.containers()).toEqual([]);
  });

  test.for([
    [() => ({}), /without calling its start/],
    [() => web().start(), /uses the engine \(create\)/],
    [async () => web().withNetwork(await new Network().start()), /use dependsOn/],
    [() => web().withCopyFilesToContainer([{ source: "/absent.txt", target: "/a" }]), /cannot be read.*absent\.txt/],
  ])("refuses what it cannot manage: %$", async ([create, message]) => {
    const box = sandbox();
    await expect(start(box, declare(() => fromTestcontainers(create)).build())).rejects.toThrow(message);
    expect(await box.containers()).toEqual([]);
  });

  test("works with a module's nested copy of the library, and lets the process end", async () => {
    const box = sandbox(
      {
        "app.mjs": `import { RedisContainer } from "@testcontainers/redis";
          import "testcontainers";
          import { fromTestcontainers, owned, startDevServices } from "devservices";
          const env = { ...process.env };
          process.env.DOCKER_HOST = "unix://" + process.cwd() + "/absent.sock";
          const redis = owned().feature("redis").startable(() => fromTestcontainers(() => new RedisContainer("redis:8")))
            .configProvider({ PONG: (server) => server.container.executeCliCmd("ping") }).build();
          console.log((await startDevServices({ services: [redis], env })).env.PONG);`,
      },
      { modules: ["testcontainers"] },
    );
    const module = box.path("node_modules/@testcontainers/redis");
    const copy = (name, to) => cpSync(join(checkout, "node_modules", name), to, { recursive: true });
    copy("@testcontainers/redis", module);
    copy("testcontainers", join(module, "node_modules/testcontainers"));
    symlinkSync(join(checkout, "node_modules"), join(box.root, "node_modules"), "junction");
    const { stdout, output } = await box.exec(process.execPath, ["app.mjs"]);
    expect(stdout.trim(), output).toBe("PONG");
  });
});

describe("Wait strategies on container()", needs("image busybox:1.37"), () => {
  const waiting = (ready, more) =>
    declare(() => container({ image: "busybox:1.37", command: WEB, ports: [80], ready, ...more }), {
      URL: (server) => `http://${server.getConnectionInfo()}`,
    }).build();

  test.for([
    ["forHttp", () => Wait.forHttp("/", 80)],
    ["forListeningPorts", () => Wait.forListeningPorts()],
    ["forAll", () => Wait.forAll([Wait.forLogMessage("listening"), Wait.forSuccessfulCommand("wget -qO- 127.0.0.1")])],
  ])("%s holds the start until it is true, and lets a second user join", async ([, ready]) => {
    const box = sandbox();
    const { env } = await start(box, waiting(ready()));
    expect(await (await fetch(env.URL)).text()).toBe("hi\n");
    expect((await start(box, waiting(ready()))).env).toEqual(env);
  });

  test("one that never holds ends at our timeout", async () => {
    const box = sandbox();
    await expect(start(box, waiting(Wait.forLogMessage("never"), { timeout: "3s" }))).rejects.toThrow(
      /thing was not ready after 3s/,
    );
    expect(await box.containers()).toEqual([]);
  });
});

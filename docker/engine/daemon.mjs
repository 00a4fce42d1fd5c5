import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { answers, clientOf } from "./client.mjs";
import { command, succeeds } from "./commands.mjs";
import { STATE } from "./debian.mjs";

/** Docker's own settings folder for tests. It holds Compose. */
export const CLIENT_CONFIG = join(STATE, "client");

/**
 * A Docker engine that shares nothing with any other: it has its own folder, socket, bridge and addresses.
 * It leaves the firewall alone, so its containers reach this machine and each other, and nothing else.
 */
export class Daemon {
  /** Slot 0 is the engine that all tests share. */
  constructor(slot) {
    this.folder = join(STATE, `engine-${slot}`);
    this.bridge = `dstest${slot}`;
    this.network = `10.${210 + slot}`;
    this.env = {
      DOCKER_HOST: `unix://${this.folder}/docker.sock`,
      DOCKER_CONFIG: CLIENT_CONFIG,
      // Without these, Testcontainers pulls its helper image, and takes any /.dockerenv to mean a remote engine.
      TESTCONTAINERS_RYUK_DISABLED: "true",
      TESTCONTAINERS_HOST_OVERRIDE: "127.0.0.1",
    };
    this.docker = clientOf(this.env.DOCKER_HOST);
  }

  /** Returns once the engine answers. */
  async start() {
    if (await answers(this.docker)) return;
    await this.kill();
    await this.#endContainers();
    await this.#makeBridge();
    await this.#unplugContainers();
    fs.mkdirSync(this.folder, { recursive: true });
    fs.writeFileSync(join(this.folder, "daemon.json"), JSON.stringify(this.#settings()));
    const logFile = join(this.folder, "engine.log");
    const log = fs.openSync(logFile, "w");
    const child = spawn("/usr/sbin/dockerd", ["--config-file", join(this.folder, "daemon.json")], {
      cwd: this.folder,
      env: { PATH: "/usr/sbin:/usr/bin:/sbin:/bin" },
      detached: true,
      stdio: ["ignore", log, log],
    });
    child.unref();
    fs.closeSync(log);
    for (const deadline = Date.now() + 180_000; !(await answers(this.docker)); await sleep(100)) {
      if (child.exitCode === null && Date.now() < deadline) continue;
      throw new Error(`The test engine did not start:\n${fs.readFileSync(logFile, "utf8").slice(-3000)}`);
    }
  }

  /** Stops the engine and its containers, as a restart of Docker would. */
  stop() {
    return this.#end("docker.pid", "SIGTERM");
  }

  /** Ends the engine as a crash would. */
  async kill() {
    await this.#end("docker.pid", "SIGKILL");
    await this.#end("run/containerd/containerd.pid", "SIGKILL");
  }

  /** Removes every container, volume and network, stops the engine and removes its bridge. Images stay. */
  async shutDown() {
    if (!fs.existsSync(this.#networkRecords)) return;
    // Containers outlive a killed engine, and only a running one can remove them.
    await this.start();
    const containers = await this.docker.listContainers({ all: true });
    await Promise.allSettled(containers.map(({ Id }) => this.docker.getContainer(Id).remove({ force: true, v: true })));
    const { Volumes } = await this.docker.listVolumes();
    await Promise.allSettled((Volumes ?? []).map(({ Name }) => this.docker.getVolume(Name).remove()));
    await this.docker.pruneNetworks();
    await this.stop();
    fs.rmSync(this.#networkRecords, { recursive: true });
    if (this.#hasBridge()) await command("ip", ["link", "delete", this.bridge]);
  }

  get #networkRecords() {
    return join(this.folder, "data", "network");
  }

  #settings() {
    // An engine that has address pools and finds networks of its last run deletes docker0, whoever owns that.
    // With none it takes Docker's usual ranges, and keeps clear of those that have a route.
    const pools = fs.existsSync(this.#networkRecords) ? [] : [{ base: `${this.network}.128.0/17`, size: 26 }];
    return {
      hosts: [this.env.DOCKER_HOST],
      "data-root": join(this.folder, "data"),
      "exec-root": join(this.folder, "run"),
      pidfile: join(this.folder, "docker.pid"),
      "containerd-namespace": this.bridge,
      bridge: this.bridge,
      ...(pools.length > 0 && { "default-address-pools": pools }),
      iptables: false,
      ip6tables: false,
      "ip-masq": false,
      "ip-forward": false,
      ip: "127.0.0.1",
      dns: ["127.0.0.1"],
    };
  }

  #hasBridge() {
    return fs.existsSync(`/sys/class/net/${this.bridge}`);
  }

  async #makeBridge() {
    if (!this.#hasBridge()) await command("ip", ["link", "add", this.bridge, "type", "bridge"]);
    await command("ip", ["address", "replace", `${this.network}.0.1/20`, "dev", this.bridge]);
    // Otherwise the bridge borrows a container's address, and connections stall when that container goes.
    await command("ip", ["link", "set", this.bridge, "address", `02:d5:00:00:00:0${this.bridge.at(-1)}`, "up"]);
  }

  /**
   * Docker ends a dead engine's containers as it starts, but not one that was still being made. That one would keep
   * its address, and take the connections of the next container that is given it.
   */
  async #endContainers() {
    const pids = fs.readdirSync("/proc").filter((name) => /^\d+$/.test(name));
    const isShim = (pid) => readIfThere(`/proc/${pid}/cmdline`).includes(`\0-address\0${this.folder}/`);
    const shims = pids.filter(isShim);
    const parentOf = (pid) => /^PPid:\s+(\d+)/m.exec(readIfThere(`/proc/${pid}/status`))?.[1];
    const doomed = [...pids.filter((pid) => shims.includes(parentOf(pid))), ...shims];
    for (const pid of doomed) {
      try {
        process.kill(Number(pid), "SIGKILL");
      } catch {
        // It has ended by itself.
      }
    }
    while (shims.some(isShim)) await sleep(50);
  }

  /**
   * A program with a mount namespace of its own, such as Wine here or the test cluster, keeps a dead container's network
   * alive. That too would take the connections of the next container with its address.
   */
  async #unplugContainers() {
    const records = readIfThere(join(this.#networkRecords, "files", "local-kv.db"));
    const isOurs = (name) => name === this.bridge || (/^br-\w{12}$/.test(name) && records.includes(name.slice(3)));
    for (const bridge of fs.readdirSync("/sys/class/net").filter(isOurs)) {
      // One that nothing keeps alive may go by itself first.
      for (const link of fs.readdirSync(`/sys/class/net/${bridge}/brif`))
        await succeeds("ip", ["link", "delete", link]);
    }
  }

  /** A pid file outlives a killed process, and would make the next engine wait for it. */
  async #end(pidFile, signal) {
    const path = join(this.folder, pidFile);
    const pid = Number(readIfThere(path));
    // The id may since have gone to another process.
    const isOurs = () => readIfThere(`/proc/${pid}/cmdline`).includes(`${this.folder}/`);
    if (isOurs()) process.kill(pid, signal);
    while (isOurs()) await sleep(50);
    fs.rmSync(path, { force: true });
  }
}

function readIfThere(path) {
  try {
    return fs.readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

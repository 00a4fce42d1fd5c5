import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { standIns } from "../stand-ins.mjs";
import { buildStandIns } from "./build.mjs";
import { answers, imageIds } from "./client.mjs";
import { command, lock, succeeds, withLock } from "./commands.mjs";
import { CLIENT_CONFIG, Daemon } from "./daemon.mjs";
import { installPackages, STATE, unpackPackages } from "./debian.mjs";

const SPARE_SLOTS = [1, 2, 3, 4];

export const shared = new Daemon(0);

/** Installs, starts and fills the engine that all tests share. Any number of processes may call it at once. */
export async function startPrivateEngine() {
  await installPackages(["docker.io", "mmdebstrap", "iproute2"]);
  // Debian 13 moved the client to a package of its own.
  if (!(await succeeds("docker", ["--version"]))) await installPackages(["docker-cli"]);
  await withLock(join(STATE, "engine-0.lock"), async () => {
    for (const plugin of ["docker-compose", "docker-buildx"]) await fetchPlugin(plugin);
    if (await answers(shared.docker)) return;
    // What a dead engine holds belongs to runs that died with it.
    await shared.shutDown();
    await shared.start();
  });
  return { env: shared.env, standIns: true, compose: true, ...(await buildStandIns(shared, standIns)) };
}

export async function stopPrivateEngines() {
  for (const daemon of [shared, ...SPARE_SLOTS.map((slot) => new Daemon(slot))]) await daemon.shutDown();
}

/**
 * An empty engine that the caller alone uses, and may kill, stop and start. It holds `images`, copied from the
 * shared engine; its folder is kept, so each is copied only once. `close()` hands it back.
 */
export async function borrowEngine({ images = ["postgres:17", "redis:8"] } = {}) {
  const { daemon, release } = await freeSpare();
  try {
    await daemon.shutDown();
    await daemon.start();
    await copyImages(images, daemon);
  } catch (error) {
    await release();
    throw error;
  }
  let closing;
  return {
    env: daemon.env,
    docker: daemon.docker,
    start: () => daemon.start(),
    stop: () => daemon.stop(),
    kill: () => daemon.kill(),
    close: () => (closing ??= daemon.shutDown().finally(release)),
  };
}

async function freeSpare() {
  for (;;) {
    for (const slot of SPARE_SLOTS) {
      const release = await lock(join(STATE, `engine-${slot}.lock`), { wait: false });
      if (release) return { daemon: new Daemon(slot), release };
    }
    await sleep(1000);
  }
}

async function copyImages(images, { docker, env }) {
  const [wanted, held] = await Promise.all([imageIds(shared.docker), imageIds(docker)]);
  const stale = images.filter((image) => held.get(image) !== wanted.get(image) || !wanted.has(image));
  if (stale.length === 0) return;
  const script = 'set -o pipefail; docker --host "$0" save "$@" | docker load';
  await command("bash", ["-c", script, shared.env.DOCKER_HOST, ...stale], { env });
}

/** Debian 12 has only Compose 1. It has no buildx, without which a newer client on the machine cannot use BuildKit. */
async function fetchPlugin(name) {
  const plugin = join(CLIENT_CONFIG, "cli-plugins", name);
  if (fs.existsSync(plugin)) return;
  const unpacked = join(STATE, name);
  await unpackPackages(unpacked, { packages: [name] });
  fs.mkdirSync(join(plugin, ".."), { recursive: true });
  fs.renameSync(join(unpacked, "usr/libexec/docker/cli-plugins", name), plugin);
  fs.rmSync(unpacked, { recursive: true });
}

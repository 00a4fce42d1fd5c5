import { installPackages, isDebianRoot } from "../../docker/engine/debian.mjs";
import { build, install, runOrExit } from "./steps.mjs";

const SYSTEM_PACKAGES = {
  "servers for the tests with no engine": [
    "redis-server",
    "postgresql-client",
    "mariadb-server-core",
    "mariadb-client",
    "memcached",
    "nats-server",
    "mosquitto",
    "mosquitto-clients",
  ],
  "other engines, and ways to reach one": [
    "podman",
    "netavark",
    "aardvark-dns",
    "iptables",
    "iproute2",
    "slirp4netns",
    "runc",
    "openssh-server",
    "openssh-client",
    "openssl",
    "docker-registry",
    "docker-compose",
  ],
  "a browser, a terminal and git": ["chromium", "fonts-liberation", "tmux", "git", "procps"],
};

export function prepareProject() {
  for (const folder of [".", "test/clients", "test/clients-extra", "test/runners"]) install(folder);
  build();
}

/** Elsewhere than on Debian as root, the tests that need these skip themselves. */
export async function prepareSystem() {
  if (!isDebianRoot()) return;
  for (const [purpose, packages] of Object.entries(SYSTEM_PACKAGES)) {
    try {
      await installPackages(packages);
    } catch (error) {
      console.error(`Could not install ${purpose}: ${error.message}`);
    }
  }
}

export function runVitest(args, env) {
  runOrExit(process.execPath, ["node_modules/vitest/vitest.mjs", "run", ...args], { env: { ...process.env, ...env } });
}

import { expect, test } from "vitest";
import { readSettings } from "../../../presets/redis/recognition.ts";

const FILES = { "/run/secrets/cache": "from file\n", "/etc/r.conf": '# requirepass no\r\nrequirepass "a \\"b"\r\n' };
const shell = (script) => ["docker-entrypoint.sh", "/bin/sh", "-c", script];

test.for([
  [{ command: ["redis-server"], env: { REDIS_PASSWORD: "ignored" } }, ""],
  [{ command: ["docker-entrypoint.sh", "--requirepass", "a $b"] }, "a $b"],
  [{ command: ["redis-server", "--requirepass ab"] }, "ab"],
  [{ command: ["redis-server", "/etc/r.conf"] }, 'a "b'],
  [{ command: ["redis-server", "/etc/r.conf", "--requirepass", "wins"] }, "wins"],
  [{ command: shell('exec redis-server --requirepass "$P" --save ""'), env: { P: "a 'b" } }, "a 'b"],
  [{ command: shell("redis-server --requirepass ${P:?is not set}"), env: { P: "p" } }, "p"],
  [{ command: shell("redis-server --requirepass '$P'"), env: { P: "p" } }, "$P"],
  [{ command: shell('redis-server --requirepass "$(cat $F)"'), env: { F: "/run/secrets/cache" } }, "from file"],
  [{ image: "redis/redis-stack", env: { REDIS_ARGS: "--requirepass p" } }, "p"],
  [{ image: "valkey/valkey", env: { VALKEY_EXTRA_FLAGS: "--requirepass p" } }, "p"],
  [{ image: "bitnami/redis", env: { REDIS_PASSWORD_FILE: "/run/secrets/cache" } }, "from file"],
])("reads the password of %j", async ([container, password]) => {
  const foreign = { image: "redis", env: {}, command: [], readFile: async (path) => FILES[path], ...container };
  expect(await readSettings(foreign)).toEqual({ password });
});

// Starts PostgreSQL and Redis as a Testcontainers user would, and then runs the command. `--reuse` keeps them.
import { spawnSync } from "node:child_process";
import { PostgreSqlContainer } from "@testcontainers/postgresql";
import { RedisContainer } from "@testcontainers/redis";

const [label, mode, command, ...args] = process.argv.slice(2);
const start = (container) => {
  container.withLabels({ [label]: mode }).withAutoCleanup(false);
  return (mode === "--reuse" ? container.withReuse() : container).start();
};
const [postgres, redis] = await Promise.all([
  start(new PostgreSqlContainer("postgres:17")),
  start(new RedisContainer("redis:8")),
]);
const env = { ...process.env, DATABASE_URL: postgres.getConnectionUri(), REDIS_URL: redis.getConnectionUrl() };
spawnSync(command, args, { env, stdio: "inherit" });
if (mode !== "--reuse") await Promise.all([postgres.stop(), redis.stop()]);

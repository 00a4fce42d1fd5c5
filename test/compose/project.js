import { stringify } from "yaml";
import { sandbox } from "../support/index.js";

export const postgres = (more) => ({
  image: "postgres:17",
  environment: { POSTGRES_PASSWORD: "secret" },
  ports: ["127.0.0.1::5432"],
  ...more,
});
export const redis = (more) => ({ image: "redis:8", ports: ["127.0.0.1::6379"], ...more });
export const busybox = (script, more) => ({
  image: "busybox:1.37",
  command: ["sh", "-c", script],
  stop_signal: "SIGKILL",
  ...more,
});
export const composeFile = (services, more) => stringify({ services, ...more });

const APP = `
const answer = { env: process.env };
if (process.argv[2]) {
  const client = new (await import("pg")).default.Client(process.env.DATABASE_URL);
  await client.connect();
  answer.rows = [await client.query(process.argv[2])].flat().at(-1).rows;
  await client.end();
}
console.log(JSON.stringify(answer));`;

/** A project that uses `packages`, whose app runs one query with no retry. */
export function composeProject(files, { packages = ["pg"], ...options } = {}) {
  const dependencies = Object.fromEntries(packages.map((name) => [name, "*"]));
  const box = sandbox({ "package.json": { dependencies }, "app.mjs": APP, ...files }, { modules: ["pg"], ...options });
  const attempt = (sql = "", more = {}) => box.cli(["run", "--", "node", box.path("app.mjs"), sql], more);
  const containers = async () => {
    const all = await box.docker.listContainers({ all: true });
    const own = all.filter(({ Labels }) => Labels["com.docker.compose.project.working_dir"]?.startsWith(box.root));
    return Object.fromEntries(own.map((container) => [container.Labels["com.docker.compose.service"], container]));
  };
  return {
    box,
    attempt,
    /** By Compose service. */
    containers,
    states: async () =>
      Object.fromEntries(Object.entries(await containers()).map(([name, { State }]) => [name, State])),
    async app(sql, more) {
      const { status, stdout, stderr } = await attempt(sql, more);
      if (status !== 0) throw new Error(`run exited with ${status}:\n${stderr}`);
      return { ...JSON.parse(stdout), stderr };
    },
    async compose(...args) {
      const { status, output } = await box.exec("docker", ["compose", ...args]);
      if (status !== 0) throw new Error(output);
    },
    /** Leaves a `run` going. */
    async user() {
      const user = box.spawn(["run", "--", "node", "-e", "console.log('using'); process.stdin.resume()"]);
      await user.waitFor("using");
      return user;
    },
  };
}

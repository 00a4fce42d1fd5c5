import pg from "pg";
import { startDevServices } from "../../dist/index.js";
import { needs, sandbox } from "../support/index.js";

/** Both places where a server can run: a title, the sandbox's options and what the tests need. */
export const backends = (image, ...commands) => [
  ["in a container", {}, needs("engine", `image ${image}`)],
  ["with no engine", { engine: false }, needs(...commands.map((command) => `command ${command}`))],
];

/** A sandbox with these services in its config. `run()` runs them in this process until the clean-up. */
export function project(services, files = {}, options = {}) {
  const box = sandbox({ "package.json": {}, ...files }, options);
  box.configure = (changed) => box.write("devservices.yaml", { services: changed });
  box.configure(services);
  box.run = async (more) => {
    const running = await startDevServices({ cwd: box.dir, env: box.env, ...more });
    box.defer(() => running.close());
    return running;
  };
  return box;
}

/** The rows of the last statement, as arrays. Logs in with the URL alone, once, with no retry. */
export async function sql({ env }, text) {
  const client = new pg.Client({ connectionString: env.DATABASE_URL }).on("error", () => {});
  await client.connect();
  try {
    return [await client.query({ text, rowMode: "array" })].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

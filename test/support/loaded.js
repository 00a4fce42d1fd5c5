import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The sources in every file that `run(env)` loads. The build lists them in comments at the top of each. */
export async function sourcesLoaded(box, run) {
  // Not in the project, which would then look changed.
  const env = { NODE_V8_COVERAGE: box.path("../loaded/coverage") };
  box.remove(env.NODE_V8_COVERAGE);
  await run(env);
  const reports = readdirSync(env.NODE_V8_COVERAGE).map((name) => JSON.parse(box.read(`../loaded/coverage/${name}`)));
  const urls = reports.flatMap(({ result }) => result.map(({ url }) => url));
  const bundled = (url) => readFileSync(fileURLToPath(url), "utf8").match(/(?<=^\/\/ )\S+\.[cm]?[jt]s$/gm) ?? [];
  return [...urls, ...urls.filter((url) => /^file:.*\/dist\//.test(url)).flatMap(bundled)];
}

// Runs every preset with a real client against its official image:  npm run test:images -- [--accept-licenses] [preset...]
import { parseArgs } from "node:util";
import { install } from "./set-up/steps.mjs";
import { prepareProject, runVitest } from "./set-up/tests.mjs";

const { values, positionals } = parseArgs({
  options: { "accept-licenses": { type: "boolean" } },
  allowPositionals: true,
});
prepareProject();

const { findTestEngine } = await import("../docker/engine/find.mjs");
if (!(await findTestEngine({ choice: "machine" }))) {
  console.error(
    "This needs an engine that can pull the official images, and none answers. Start one, or set DOCKER_HOST.",
  );
  process.exit(1);
}

// Two of these clients fetch their native parts as they install.
install("test/clients-images", { scripts: true });
runVitest(["--config", "test/images/vitest.config.js"], {
  DEVSERVICES_TEST_ENGINE: "machine",
  TEST_PRESETS: positionals.join(","),
  TEST_ACCEPT_LICENSES: values["accept-licenses"] ? "yes" : "",
});

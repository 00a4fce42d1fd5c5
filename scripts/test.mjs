// Sets up all that the tests need, and runs them. Arguments go to Vitest.
import { prepareProject, prepareSystem, runVitest } from "./set-up/tests.mjs";

prepareProject();
await prepareSystem();

const { findTestEngine } = await import("../docker/engine/find.mjs");
const engine = await findTestEngine({
  beforePrivate: () =>
    console.error(
      "This machine has no engine with the official images, so the tests use a private one with stand-ins.\n" +
        "Making it takes about 10 minutes the first time. `node docker/engine.mjs down` stops it.",
    ),
});
if (!engine) console.error("No container engine answers. The tests that need one will be skipped, and listed.");
else if (!engine.standIns) console.error(`The tests use the engine at ${engine.env.DOCKER_HOST}, and official images.`);

runVitest(process.argv.slice(2));

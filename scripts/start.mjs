// Sets up a fresh clone, and runs the example app.
import { join } from "node:path";
import { build, install, root, runOrExit } from "./set-up/steps.mjs";

install();
build("--no-types");
runOrExit(process.execPath, [join(root, "dist", "cli.cjs"), "run", "--", "node", "app.js"], {
  cwd: join(root, "examples", "hello"),
});

#!/usr/bin/env node
// Unlike dist/, this file is in git. So an install that was not built still has a command, which says what is wrong.
const { existsSync } = require("node:fs");
const { join } = require("node:path");

const built = join(__dirname, "..", "dist", "cli.cjs");
if (existsSync(built)) {
  require(built);
} else {
  process.exitCode = 1;
  console.error(`✖ devservices was installed from git, and your package manager did not build it
  Remove it, and add it again with permission to run its build:
    npm   npm install --save-dev --allow-git=all <git URL>, with no ignore-scripts setting
    pnpm  pnpm add --save-dev "--allow-build=devservices@<git URL>#<commit>" "<git URL>#<commit>"
    Bun   bun add --dev --trust <git URL>
  Or run "npm ci" and "npm pack" in a clone, and add the .tgz file, which needs no build.`);
}

#!/usr/bin/env node
import { existsSync } from "node:fs";
import type * as Replay from "../entries/replay.js";
import { attempt } from "../host/attempt.js";
import { recordingPath } from "../replay/recording-path.js";
import { runWithCodeCache } from "./code-cache-loader.js";

const [, , word = ""] = process.argv;
// Each command runs other code, so each has a cache of its own.
const runInFull = () => runWithCodeCache(__dirname, "cli", /^[a-z]{2,12}$/.test(word) ? word : "cli");

const recording = word === "run" && attempt(recordingPath);
if (recording && existsSync(recording)) {
  void (runWithCodeCache(__dirname, "replay", "replay") as typeof Replay).replayRun(recording).then(runInFull);
} else {
  runInFull();
}

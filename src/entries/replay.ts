export { replayRun } from "../cli/replay-run.js";

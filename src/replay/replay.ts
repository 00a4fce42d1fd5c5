import { until } from "../host/abort.js";
import { distPath } from "../host/dist-path.js";
import { readJsonFile } from "../host/json-file.js";
import { historyShape, readHistory } from "../lifecycle/history.js";
import { acceptsConnections } from "../lifecycle/observe/named-address.js";
import { usesSince } from "../lifecycle/plan/history.js";
import { generations, keeperFolder } from "../reuse/address.js";
import { KeeperClient } from "../reuse/client.js";
import { runProbe } from "../reuse/light-probe.js";
import type { Method, Params } from "../reuse/protocol.js";
import { pingEngine } from "../runtimes/docker/find.js";
import { answerDigest } from "./answers.js";
import { stillHold } from "./file-facts.js";
import { FORMAT, type KeeperCall, MAX_AGE, type RecordedService, type Recording } from "./recording.js";

/** After this, a full run takes over, which can say what it waits for. */
const PATIENCE = 3000;

/** The recording, unless it is old or a file that it depended on has changed. */
export function readRecording(path: string): Recording | undefined {
  const recording = readJsonFile<Recording>(path, FORMAT);
  if (!recording) return undefined;
  const { at, files, output, history, keeper, root } = recording;
  const age = Date.now() - at;
  if (!(age >= 0 && age < MAX_AGE) || output.isTTY !== (process.stderr.isTTY === true)) return undefined;
  // The same command may now lead to another install of ours.
  if (!files.stamps.some(([file]) => file === distPath("catalog.json"))) return undefined;
  if (process.platform !== "win32" && generations(keeperFolder(keeper)).length === 0) return undefined;
  const now = readHistory({ dirs: keeper.places, root });
  const usedOtherData = history.uses.some((use) => usesSince(now, use, now.declared).length > 0);
  return historyShape(now) === history.shape && !usedOtherData && stillHold(files) ? recording : undefined;
}

/**
 * Asks every recorded question again, probes each service under its lock, and takes the leases. Returns the function
 * that releases them. Rejects, and holds nothing, if any answer differs.
 */
export async function rejoin({ keeper: options, root, questions, reads, services }: Recording) {
  const stop = new AbortController();
  const giveUp = () => stop.abort();
  const timer = setTimeout(giveUp, PATIENCE);
  // If a keeper has to be started, the services are most likely gone too.
  const keeper = new KeeperClient(options, process.env, root, giveUp);
  const send = ({ method, params }: KeeperCall) => keeper.call(method as Method, params as never);
  const ask = async (call: KeeperCall) => expectSame(answerDigest(await send(call)), call.answer);
  const leases: Promise<unknown>[] = [];

  async function join({ key, acquire, probe, unlock }: RecordedService): Promise<void> {
    // The keeper's code is loaded and warm, so its probe takes a fraction of ours.
    const { probed, ...observation } = await keeper.call("acquire", {
      ...(acquire.params as Params<"acquire">),
      probe,
    });
    try {
      expectSame(answerDigest(observation), acquire.answer);
      if (!probed) await runProbe(probe, stop.signal);
    } catch (error) {
      // The keeper takes a while to free the lock of a client that has just left.
      await keeper.call("unlock", { key });
      throw error;
    }
    // The lock protects the service until the lease does, so the command need not wait for the answer. It fails only
    // if no keeper can be had, which `release` then reports.
    leases.push(send(unlock).catch(() => {}));
  }

  async function askAll(): Promise<void> {
    // First, because the engine that answered before may no longer be the one to use.
    await Promise.all(questions.map(askAgain));
    const outcomes = await Promise.allSettled([...services.map(join), ...reads.map(ask)]);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  try {
    await until(stop.signal, askAll());
  } catch (error) {
    await until(stop.signal, Promise.all(leases)).catch(() => {});
    void keeper.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
  return async function release(): Promise<void> {
    await Promise.all(leases);
    await Promise.all(services.map(({ key }) => keeper.call("leave", { key }))).finally(() => keeper.close());
  };
}

async function askAgain(question: Recording["questions"][number]): Promise<void> {
  const answer = question.of === "engine" ? pingEngine(question.path, question.seconds) : acceptsConnections(question);
  expectSame(await answer, question.answer);
}

function expectSame(answer: unknown, recorded: unknown): void {
  if (answer !== recorded) throw new Error("The recording is out of date");
}

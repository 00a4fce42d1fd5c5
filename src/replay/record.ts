import { dirname, isAbsolute, sep } from "node:path";
import { distPath } from "../host/dist-path.js";
import type { Env } from "../host/env.js";
import { compiledFolder } from "../host/home.js";
import { writeJsonFile } from "../host/json-file.js";
import { removeOlderThan } from "../host/old-files.js";
import type { Question } from "../host/questions.js";
import { historyFolder, historyShape, readHistory } from "../lifecycle/history.js";
import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import { lastUseOf } from "../lifecycle/plan/history.js";
import type { Session } from "../lifecycle/session.js";
import type { Project } from "../project/project.js";
import { keeperFolder, pipeName } from "../reuse/address.js";
import type { KeeperOptions } from "../reuse/protocol.js";
import { answerDigest } from "./answers.js";
import type { FileFacts } from "./file-facts.js";
import { FORMAT, type KeeperCall, MAX_AGE, type RecordedService, type Recording } from "./recording.js";
import { recordingPath } from "./recording-path.js";
import type { Trace } from "./trace.js";

/** They take no lock and change nothing. */
const READS = new Set(["observe", "inspect", "find", "list"]);
/** These change with no change to their stamps. */
const LIVE_FILES = /^\/(proc|sys|dev)\//;

type KeeperQuestion = Extract<Question, { of: "keeper" }>;

/** What a run has printed, and the command that it has started. */
interface Run {
  session: Session;
  lines: string[];
  command: { program: string; args: string[] };
  env: Env;
}

/** Saves the run for `replay`, if it only joined running services and all that it depended on can be checked again. */
export function saveRecording(trace: Trace, run: Run): void {
  try {
    const recording = toRecording(trace, run);
    if (!recording) return;
    const path = recordingPath();
    writeJsonFile(path, FORMAT, recording);
    removeOlderThan(MAX_AGE, dirname(path));
  } catch {
    // With no recording, the next run is only slower.
  }
}

function toRecording(trace: Trace, { session, lines, command, env }: Run): Recording | undefined {
  if (!trace.isComplete) return undefined;
  const { project, handles } = session;
  const calls = trace.questions.filter((question) => question.of === "keeper");
  const questions = trace.questions.filter((question) => question.of === "engine" || question.of === "port");
  const services = handles.flatMap((handle) => recordService(handle, calls) ?? []);
  const reads = calls.filter(({ method }) => READS.has(method)).map(toCall);
  const keeper = calls[0]?.keeper as KeeperOptions | undefined;
  const files = fileFacts(trace, project);
  if (!keeper || !files || services.length !== handles.length) return undefined;
  // Besides the reads, each service has one `acquire` and one `unlock`.
  const hasOtherCalls = calls.length !== reads.length + 2 * services.length;
  if (hasOtherCalls || calls.some((call) => call.keeper !== keeper)) return undefined;

  const folder = keeperFolder(keeper);
  const ports = [...services.map(({ probe }) => probe), ...questions].map((to) => ("port" in to ? to.port : to.path));
  const known = [pipeName(folder), ...ports.map(String)];
  if ([...trace.connected].some((target) => !known.includes(target) && dirname(target) !== folder)) return undefined;
  const { argv } = process;
  if (command.args.some((word, at) => word !== argv.at(at - command.args.length))) return undefined;

  const history = readHistory(project);
  const changed = Object.keys({ ...process.env, ...env }).filter((name) => env[name] !== process.env[name]);
  return {
    at: Date.now(),
    files,
    history: { shape: historyShape(history), uses: services.flatMap(({ key }) => lastUseOf(history, key) ?? []) },
    questions,
    keeper,
    root: project.root,
    reads,
    services,
    output: { isTTY: process.stderr.isTTY === true, lines },
    command: { program: command.program, argumentCount: command.args.length },
    env: Object.fromEntries(changed.map((name) => [name, env[name] ?? null])),
  };
}

function recordService(handle: ServiceHandle, calls: readonly KeeperQuestion[]): RecordedService | undefined {
  const { key, desired, plan, binding, copySource, state } = handle;
  const [ready, ...more] = [desired?.spec.ready ?? []].flat();
  const light = ready && "light" in ready && more.length === 0 ? ready.light : undefined;
  // Any phase after the first is work that was done, or a wait that was reported.
  const isPlainJoin = plan.action === "reuse" && plan.differs.length === 0 && state.timeline.length === 1;
  // These may depend on what is in the server, which a replay does not look at.
  const usesServer = plan.migrate || copySource || desired?.applyLive;
  if (!key || !binding || !light || !isPlainJoin || usesServer) return undefined;
  const [acquire, unlock] = ["acquire", "unlock"].map((name) => {
    return calls.find(({ method, params }) => method === name && (params as { key: string }).key === key);
  });
  if (!acquire || !unlock || (unlock.params as { note?: object }).note) return undefined;
  const { host, ports } = binding.address;
  const probe = { ...light, host, port: ports[desired!.ports[0]![1]]! };
  return { key, acquire: toCall(acquire), probe, unlock: toCall(unlock) };
}

function toCall({ method, params, answer }: KeeperQuestion): KeeperCall {
  return { method, params: params as object, answer: answerDigest(answer) };
}

function fileFacts({ stamps, exist, real, touched }: Trace, { dirs }: Project): FileFacts | undefined {
  const keepers = process.platform === "win32" ? dirs.runtime : dirname(dirs.runtime);
  // A replay goes through the first two itself, and checks the history by its content. A new build changes the catalog.
  const own = [keepers, `/proc/${process.pid}`, historyFolder(dirs), compiledFolder(dirs.home), distPath()];
  const catalog = distPath("catalog.json");
  const counts = (path: string) => path === catalog || !own.some((folder) => `${path}${sep}`.startsWith(folder + sep));
  const only = <T>(facts: Map<string, T>) => [...facts].filter(([path]) => counts(path));
  const facts = { stamps: only(stamps.taken), exist: only(exist), real: only(real) };
  const isSteady = ([path]: [string, string]) => isAbsolute(path) && !LIVE_FILES.test(path) && !stamps.fresh.has(path);
  return stamps.taken.has(catalog) && facts.stamps.every(isSteady) && ![...touched].some(counts) ? facts : undefined;
}

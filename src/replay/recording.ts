import type { Question } from "../host/questions.js";
import type { DataUse } from "../lifecycle/model/data-history.js";
import type { AddressedProbe, KeeperOptions } from "../reuse/protocol.js";
import type { FileFacts } from "./file-facts.js";

export const FORMAT = 1;

/** Bounds what only the clock changes, such as the age of a certificate. */
export const MAX_AGE = 3600_000;

/** A warm `run` that changed nothing: all that it depended on, and all that came of it. */
export interface Recording {
  at: number;
  files: FileFacts;
  history: { shape: string; uses: DataUse[] };
  /** Those that are not for the keeper. */
  questions: Extract<Question, { of: "engine" | "port" }>[];
  keeper: KeeperOptions;
  root: string;
  /** The keeper's calls that take no lock, each with the digest of its answer. */
  reads: KeeperCall[];
  services: RecordedService[];
  /** What it printed, for a terminal or not. */
  output: { isTTY: boolean; lines: string[] };
  /** The arguments are the last `argumentCount` of our own. They may hold secrets, so they are not stored. */
  command: { program: string; argumentCount: number };
  /** How the command's environment differs from ours. `null` removes a variable. */
  env: Record<string, string | null>;
}

export interface KeeperCall {
  method: string;
  params: object;
  answer: string;
}

export interface RecordedService {
  key: string;
  acquire: KeeperCall;
  probe: AddressedProbe;
  unlock: KeeperCall;
}

import childProcess from "node:child_process";
import fs from "node:fs";
import { Socket } from "node:net";
import { Stamps } from "../detect/disk/stamps.js";
import { listenToQuestions, type Question } from "../host/questions.js";
import { realPathOf } from "./file-facts.js";

const READS = /^(readFile|readdir|access)(Sync)?$|^stat$/;

type Callable = (...args: unknown[]) => unknown;

/**
 * Notes all that this process reads from the disk or asks of others, until `stop`. It wraps Node.js's own functions, so
 * a reader that is added later cannot be forgotten: what it does not understand ends up in `touched` or `connected`, or
 * makes it incomplete.
 */
export class Trace {
  readonly stamps = new Stamps();
  readonly exist = new Map<string, boolean>();
  readonly real = new Map<string, string | null>();
  readonly questions: Question[] = [];
  /** The paths that were written to, or read in a way that no stamp covers. */
  readonly touched = new Set<string>();
  /** The ports and socket paths. */
  readonly connected = new Set<string>();
  isComplete = true;
  readonly #undo: (() => void)[] = [];
  #isInside = false;

  constructor() {
    for (const owner of [fs, fs.promises]) {
      for (const name of Object.keys(owner)) {
        this.#wrap(owner, name, (call, [path, flags]) => {
          // A descriptor's file was noted when it was opened.
          return typeof path === "number" ? call() : this.#noteFile(name, String(path), flags, call);
        });
      }
    }
    for (const name of Object.keys(childProcess)) this.#wrap(childProcess, name, (call) => (this.#giveUp(), call()));
    this.#wrap(Socket.prototype, "connect", (call, [first]) => {
      const [target] = [first].flat() as [{ path?: string; port?: number } | string | number];
      this.connected.add(String(typeof target === "object" ? (target.path ?? target.port) : target));
      return call();
    });
    listenToQuestions((question) => (question.of === "unknown" ? this.#giveUp() : this.questions.push(question)));
  }

  stop(): void {
    for (const undo of this.#undo.splice(0)) undo();
    listenToQuestions(undefined);
  }

  #giveUp(): void {
    this.isComplete = false;
    this.stop();
  }

  #noteFile(name: string, path: string, flags: unknown, call: () => unknown): unknown {
    if (name === "statSync" && !(flags as fs.StatOptions | undefined)?.bigint) {
      let stat: unknown;
      try {
        return (stat = call());
      } finally {
        this.stamps.note(path, stat as fs.Stats | undefined);
      }
    }
    if (name === "existsSync") {
      const exists = call() as boolean;
      if (!this.exist.has(path)) this.exist.set(path, exists);
      return exists;
    }
    // A folder's stamp does not cover the folders in it.
    const isRead = READS.test(name) && !(flags as { recursive?: boolean } | undefined)?.recursive;
    if (isRead || name === "statSync" || (name === "openSync" && flags === "r")) {
      if (!this.stamps.taken.has(path)) this.stamps.take(path);
    } else if (/^realpath(Sync)?$/.test(name)) {
      if (!this.real.has(path)) this.real.set(path, realPathOf(path));
    } else this.touched.add(path);
    return call();
  }

  /** A proxy keeps the function's own properties, such as `realpathSync.native`. */
  #wrap(owner: object, name: string, around: (call: () => unknown, args: unknown[]) => unknown): void {
    const functions = owner as Record<string, Callable>;
    // Reading a getter would load what is behind it.
    const original: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
    if (typeof original !== "function" || !/^[a-z]/.test(name)) return;
    functions[name] = new Proxy(original as Callable, {
      apply: (target, self, args) => {
        const call = () => Reflect.apply(target, self, args);
        if (this.#isInside) return call();
        this.#isInside = true;
        try {
          return around(call, args);
        } finally {
          this.#isInside = false;
        }
      },
    });
    this.#undo.push(() => (functions[name] = original as Callable));
  }
}

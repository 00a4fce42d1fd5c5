import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Script } from "node:vm";
import { compiledFolder } from "../host/home.js";

/** How many caches are kept, over all commands, projects and versions of Node.js. Each has up to 3 MB. */
const LIMIT = 16;
const LENGTH = 4;

interface Entry {
  /** A digest of the source and the compiled code together. */
  digest: string;
  code: Buffer;
}

/**
 * V8's compiled code for the files that one task loads. V8 checks neither the code's integrity nor that the source is
 * unchanged, so we do. File layout: the index's length, the index, then each file's code.
 */
export class CodeCache {
  readonly #path: string;
  readonly #entries: Map<string, Entry>;
  readonly #scripts = new Map<string, { source: Buffer; script: Script }>();
  #stale = false;

  constructor(home: string, task: string, program: string) {
    const key = sha1([program, process.execPath, process.version, ...process.execArgv].join("\0"));
    this.#path = join(compiledFolder(home), `${task}-${key.slice(0, 16)}`);
    this.#entries = read(this.#path);
  }

  compile(file: string, source: Buffer, compile: (code: Buffer | undefined) => Script): Script {
    const entry = this.#entries.get(file);
    const script = compile(entry && entry.digest === sha1(source, entry.code) ? entry.code : undefined);
    this.#stale ||= script.cachedDataRejected !== false;
    this.#scripts.set(file, { source, script });
    return script;
  }

  /** Includes the functions that have been compiled since their file was loaded. */
  save(): void {
    if (!this.#stale) return;
    this.#stale = false;
    const temp = `${this.#path}.${process.pid}`;
    try {
      mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
      const entries = new Map([...this.#entries].filter(([file]) => existsSync(file)));
      for (const [file, { source, script }] of this.#scripts) {
        const code = script.createCachedData();
        entries.set(file, { digest: sha1(source, code), code });
      }
      writeFileSync(temp, encode(entries), { mode: 0o600 });
      renameSync(temp, this.#path);
      dropOldest(dirname(this.#path));
    } catch {
      // With no cache, a start is only slower.
    }
  }
}

function encode(entries: Map<string, Entry>): Buffer {
  const index = [...entries].map(([file, { digest, code }]) => [file, digest, code.length]);
  const text = Buffer.from(JSON.stringify(index));
  const bytes = Buffer.concat([Buffer.alloc(LENGTH), text, ...[...entries.values()].map(({ code }) => code)]);
  bytes.writeUInt32LE(text.length);
  return bytes;
}

function read(path: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  try {
    // Under sudo, the home folder may be another user's.
    if (process.getuid && statSync(path).uid !== process.getuid()) return entries;
    const bytes = readFileSync(path);
    let at = 0;
    const take = (length: number) => bytes.subarray(at, (at += length));
    const index = JSON.parse(take(take(LENGTH).readUInt32LE()).toString()) as [string, string, number][];
    for (const [file, digest, length] of index) entries.set(file, { digest, code: take(length) });
  } catch {
    // There is none yet, or its index is damaged.
  }
  return entries;
}

function dropOldest(folder: string): void {
  const files = readdirSync(folder).map((name) => join(folder, name));
  const dated = files.map((file) => ({ file, at: statSync(file).mtimeMs })).sort((a, b) => b.at - a.at);
  for (const { file } of dated.slice(LIMIT)) rmSync(file, { force: true });
}

function sha1(...parts: (string | Buffer)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha1")).digest("hex");
}

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import type { Script } from "node:vm";
import { compiledFolder } from "../host/home.js";

/** How many caches are kept, over all commands, projects and versions of Node.js. Each has 1 to 4 MB. */
const LIMIT = 16;
const DIGEST = 20;
const LENGTH = 4;

interface Entry {
  source: Buffer;
  code: Buffer;
}

/**
 * V8's compiled code for the files that one task loads. V8 checks neither that the code is whole nor that the source
 * is the same, so we do. The file is a SHA-1 of the rest, the length of an index, the index, and each source and code.
 */
export class CodeCache {
  readonly #path: string;
  readonly #entries: Map<string, Entry>;
  readonly #scripts = new Map<string, { source: Buffer; script: Script }>();
  #stale = false;

  constructor(home: string, task: string, program: string) {
    const key = sha1([program, process.execPath, process.version, ...process.execArgv].join("\0"));
    this.#path = join(compiledFolder(home), `${task}-${key.toString("hex", 0, 8)}`);
    this.#entries = read(this.#path);
  }

  compile(file: string, source: Buffer, compile: (code: Buffer | undefined) => Script): Script {
    const entry = this.#entries.get(file);
    const script = compile(entry?.source.equals(source) ? entry.code : undefined);
    this.#stale ||= script.cachedDataRejected !== false;
    this.#scripts.set(file, { source, script });
    return script;
  }

  /** Includes the functions that have been compiled since their file was loaded. */
  save(): void {
    if (!this.#stale) return;
    this.#stale = false;
    const draft = `${this.#path}.${process.pid}`;
    try {
      fs.mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
      const entries = new Map([...this.#entries].filter(([file]) => fs.existsSync(file)));
      for (const [file, { source, script }] of this.#scripts) {
        entries.set(file, { source, code: script.createCachedData() });
      }
      fs.writeFileSync(draft, encode(entries), { mode: 0o600 });
      fs.renameSync(draft, this.#path);
      dropOldest(dirname(this.#path));
    } catch {
      // With no cache, a start is only slower.
    }
  }
}

function encode(entries: Map<string, Entry>): Buffer {
  const index = [...entries].map(([file, { source, code }]) => [file, source.length, code.length]);
  const text = Buffer.from(JSON.stringify(index));
  const parts = [...entries.values()].flatMap(({ source, code }) => [source, code]);
  const body = Buffer.concat([Buffer.alloc(LENGTH), text, ...parts]);
  body.writeUInt32LE(text.length);
  return Buffer.concat([sha1(body), body]);
}

function read(path: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  try {
    // Under sudo, the home folder may be another user's.
    if (process.getuid && fs.statSync(path).uid !== process.getuid()) return entries;
    const bytes = fs.readFileSync(path);
    let at = 0;
    const take = (length: number) => bytes.subarray(at, (at += length));
    if (!take(DIGEST).equals(sha1(bytes.subarray(DIGEST)))) return entries;
    const index = JSON.parse(take(take(LENGTH).readUInt32LE()).toString()) as [string, number, number][];
    for (const [file, source, code] of index) entries.set(file, { source: take(source), code: take(code) });
  } catch {
    // There is none yet.
  }
  return entries;
}

function dropOldest(folder: string): void {
  const files = fs.readdirSync(folder).map((name) => join(folder, name));
  const dated = files.map((file) => ({ file, at: fs.statSync(file).mtimeMs })).sort((a, b) => b.at - a.at);
  for (const { file } of dated.slice(LIMIT)) fs.rmSync(file, { force: true });
}

function sha1(content: string | Buffer): Buffer {
  return createHash("sha1").update(content).digest();
}

import { spawn } from "node:child_process";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { PassThrough, pipeline, type Readable } from "node:stream";
import type { ExecOptions, ExecResult, InitContext, Server } from "devservices";

/** A file that is read in pieces, because a dump can be larger than memory. Read `chunks` once, or call `close`. */
export interface Source {
  /** Its first bytes, which `chunks` also gives. */
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
  close(): Promise<unknown>;
}

/** Each costs a read and two writes, whatever its size. Larger ones save little more. */
const CHUNK = 2 ** 19;
const LONG_LINE = 2 ** 20;
const PROGRESS_INTERVAL = 100;
const [LF, CR] = [0x0a, 0x0d];
/** By their first bytes. Node.js 20 has none of these. */
const PACKERS = { zstd: /^28b52ffd/, xz: /^fd377a585a00/, bzip2: /^425a683.314159/, lz4: /^04224d18/ };

const POSTGRES_ENCODING = /^(SET client_encoding = ')(?!SQL_ASCII)\w+(?=';$)/gm;
const MYSQL_ENCODING = /^(\/\*!\d{5} SET NAMES )(?!binary|utf8)\w+(?= \*\/;$)/gm;

/** Opens a file, and unpacks it whatever it is called. */
export async function openFile(server: Server, file: string, context: Partial<InitContext>): Promise<Source> {
  const raw = await peek(readWithProgress(file, context));
  const magic = raw.head.toString("hex", 0, 8);
  const packer = Object.entries(PACKERS).find(([, pattern]) => pattern.test(magic))?.[0];
  if (packer) return peek(unpackWith(packer, server, raw.chunks, context.signal));
  if (!magic.startsWith("1f8b") && !file.endsWith(".gz")) return raw;
  const { createGunzip } = process.getBuiltinModule("node:zlib");
  return peek(explained(pipeline(raw.chunks, createGunzip({ chunkSize: CHUNK }), () => {})));
}

/** A script's bytes, however it was saved: not UTF-16, with no byte-order mark and with Unix line ends. */
export async function* scriptBytes({ head, chunks }: Source): AsyncGenerator<Buffer> {
  const start = head.toString("hex", 0, 3);
  // Anything else is left undecoded, because a dump may name another encoding.
  const encoding = /^(feff|00)/.test(start) ? "utf-16be" : /^(fffe|..00)/.test(start) ? "utf-16le" : undefined;
  const marked = encoding ? decode(chunks, encoding) : start === "efbbbf" ? skip(chunks, 3) : undefined;
  const text = await peek(marked ? declareUtf8(marked) : skip(chunks, 0));
  const sample = text.head.toString("latin1");
  // Where only some lines end in CRLF, those are inside values, and stay.
  if (!sample.includes("\r") || /(?<!\r)\n/.test(sample)) return yield* text.chunks;
  const lineEnd = sample.includes("\n") ? /\r\n/g : /\r/g;
  let pending = "";
  for await (const chunk of text.chunks) {
    const part = pending + chunk.toString("latin1");
    pending = chunk.at(-1) === CR ? "\r" : "";
    yield Buffer.from(part.slice(0, part.length - pending.length).replaceAll(lineEnd, "\n"), "latin1");
  }
  if (pending) yield Buffer.of(LF);
}

/** Blocks that end with a line. Only a very long line is divided, and then after a comma if it has one. */
export async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    let end = chunk.lastIndexOf(LF) + 1;
    if (end === 0 && size > LONG_LINE) end = chunk.lastIndexOf(",") + 1 || chunk.length;
    if (end > 0) {
      const first = chunk.indexOf(LF) + 1 || end;
      yield Buffer.concat([...rest, chunk.subarray(0, first)]);
      if (first < end) yield chunk.subarray(first, end);
      [rest, size] = [[], 0];
    }
    rest.push(chunk.subarray(end));
    size += chunk.length - end;
  }
  if (size > 0) yield Buffer.concat(rest);
}

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** What a command beside the server prints. `check` throws if its result is a failure. */
export async function* outputOf(
  server: Server,
  command: readonly string[],
  options: ExecOptions,
  check: (result: ExecResult) => void,
): AsyncGenerator<Buffer> {
  const output = new PassThrough();
  const done = new AbortController();
  const write = (chunk: Buffer) =>
    new Promise((resolve, reject) => output.write(chunk, (error) => (error ? reject(error) : resolve(undefined))));
  const signal = AbortSignal.any([done.signal, ...(options.signal ? [options.signal] : [])]);
  const failure = server
    .exec(command, { ...options, signal, output: write })
    .then(check)
    .catch((error: unknown) => ({ error }))
    .finally(() => output.end());
  try {
    yield* output;
    const failed = await failure;
    if (failed) throw failed.error;
  } finally {
    done.abort();
  }
}

/** A read stream would take longer to set up, and hands each chunk over from another thread. */
async function* readWithProgress(file: string, { progress, signal }: Partial<InitContext>): AsyncGenerator<Buffer> {
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(0);
  const descriptor = openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    for (let read = 0, reported = 0; ;) {
      signal?.throwIfAborted();
      const chunk = Buffer.allocUnsafe(CHUNK);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      read += length;
      if (size > 1e6 && Date.now() - reported > PROGRESS_INTERVAL) {
        reported = Date.now();
        progress?.({ text: `${basename(file)}, ${megabytes(read)} of ${megabytes(size)} MB`, fraction: read / size });
        // A reader that never waits must still let signals and the keeper's messages in.
        await new Promise(setImmediate);
      }
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

async function peek(source: AsyncGenerator<Buffer>): Promise<Source> {
  const first: Buffer[] = [];
  for (let size = 0; size < CHUNK;) {
    const { value, done } = await source.next();
    if (done) break;
    first.push(value);
    size += value.length;
  }
  const head = Buffer.concat(first);
  const close = () => source.return(undefined);
  async function* chunks() {
    try {
      yield head;
      yield* source;
    } finally {
      await close();
    }
  }
  return { head, chunks: chunks(), close };
}

/** Uses this machine's program, or else the one in the server's image. */
async function* unpackWith(program: string, server: Server, input: AsyncIterable<Buffer>, signal?: AbortSignal) {
  const check = ({ exitCode, stderr, stdout }: ExecResult) => {
    if (exitCode === 126 || exitCode === 127) throw new Error(`it needs ${program}: install that, or unpack the file`);
    if (exitCode !== 0) throw new Error(`it is cut short or damaged: ${(stderr || stdout).trim()}`);
  };
  const child = spawn(program, ["-dc"], { windowsHide: true }).on("error", () => {});
  if (child.pid === undefined) return yield* outputOf(server, [program, "-dc"], { input, signal }, check);
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const ended = new Promise<number | null>((resolve) => child.on("close", resolve));
  pipeline(input, child.stdin, () => {});
  try {
    yield* child.stdout as AsyncIterable<Buffer>;
    check({ exitCode: (await ended) ?? 1, stderr, stdout: "" });
  } finally {
    child.kill();
  }
}

async function* explained(gunzip: Readable & { bytesWritten: number }): AsyncGenerator<Buffer> {
  try {
    yield* gunzip;
  } catch (cause) {
    if (!(cause as { code?: string }).code?.startsWith("Z_")) throw cause;
    const place = `it is cut short or damaged near byte ${gunzip.bytesWritten}`;
    throw new Error(`${(cause as Error).message}: ${place}`, { cause });
  }
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** An editor that saves a dump in Unicode leaves the lines that name its first encoding. */
async function* declareUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const block of wholeLines(chunks)) {
    const text = block
      .toString("latin1")
      .replaceAll(POSTGRES_ENCODING, "$1UTF8")
      .replaceAll(MYSQL_ENCODING, "$1utf8mb4");
    yield Buffer.from(text, "latin1");
  }
}

async function* skip(chunks: AsyncIterable<Buffer>, count: number): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk.subarray(count);
    count = 0;
  }
}

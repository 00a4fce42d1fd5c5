import { createWriteStream, rmSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { PassThrough, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { DevServicesError, isDevServicesError, messageOf } from "../errors.js";
import { listOf } from "../host/list-of.js";
import { renameWithRetry } from "../host/rename.js";
import type { Project } from "../project/project.js";
import type { Dumps } from "../services/declaration.js";
import type { Startable } from "../services/startable.js";
import { devService, withStartedService, type WorkOptions } from "./started-service.js";

const PROGRESS_INTERVAL = 100;

export function dumpsOf(project: Project, name: string, command: string): Dumps<Startable> {
  const { dumps } = devService(project, name, command);
  if (dumps) return dumps;
  throw new DevServicesError("NO_DUMPS", `${name} has no dump format`, {
    remedy: `PostgreSQL, MySQL, MariaDB and MongoDB have one. "devservices snapshot save ${name} <name>" keeps a copy on this machine.`,
  });
}

/** Writes a service's data to a stream, or to a file, which appears whole or not at all. Returns the dump's size. */
export async function dumpService(
  project: Project,
  name: string,
  target: string | Writable,
  { all, ...options }: WorkOptions & { all?: boolean } = {},
): Promise<number> {
  dumpsOf(project, name, "dump");
  if (typeof target !== "string") return write(project, name, { all, ...options }, () => target);
  const existing = statSync(target, { throwIfNoEntry: false });
  if (existing?.isDirectory() || !statSync(dirname(target), { throwIfNoEntry: false })?.isDirectory()) {
    const problem = existing ? `${target} is a folder` : `There is no folder ${dirname(target)}`;
    throw new DevServicesError("BAD_FILE", problem, { remedy: "Name a file in a folder that exists." });
  }
  // A device or a pipe must not be replaced by a file.
  const temp = existing && !existing.isFile() ? target : `${target}.${process.pid}.unfinished`;
  try {
    await write(project, name, { all, ...options, file: basename(target) }, () => createWriteStream(temp));
    if (temp !== target) renameWithRetry(temp, target);
    return statSync(target).size;
  } finally {
    if (temp !== target) rmSync(temp, { force: true });
  }
}

function write(
  project: Project,
  name: string,
  { all, file = "", ...options }: WorkOptions & { all?: boolean; file?: string },
  open: () => Writable,
): Promise<number> {
  return withStartedService(project, name, { ...options, lock: false }, async ({ task, desired }) => {
    const stream = /\.gz$/i.test(file) ? createGzip() : new PassThrough();
    const written = pipeline(stream, open());
    let [size, reported] = [0, 0];
    const send = (chunk: Uint8Array) => {
      size += chunk.length;
      if (Date.now() - reported > PROGRESS_INTERVAL) {
        reported = Date.now();
        task.phase("dump", { text: `${(size / 1e6).toFixed(0)} MB` });
      }
      return new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve(size))));
    };
    const warn = (message: string) => task.warn(message);
    const context = { write: send, name: file.replace(/\.gz$/i, ""), all, warn, signal: task.context.signal };
    try {
      await Promise.all([
        written,
        desired.declaration.dumps?.dump(desired.startable, context).then(() => stream.end()),
      ]);
      // The dump is whole, and a hint is no reason to fail it.
      const others = (!all && (await desired.declaration.dumps?.others?.(desired.startable).catch(() => {}))) || [];
      if (others.length > 0) task.warn(`This leaves out ${listOf([...others])}. To dump every database, add --all.`);
      return size;
    } catch (cause) {
      stream.destroy();
      await written.catch(() => {});
      if (isDevServicesError(cause)) throw cause;
      throw new DevServicesError("DUMP_FAILED", `The dump of ${name} failed: ${messageOf(cause)}`, { cause });
    }
  });
}

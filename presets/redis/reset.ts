import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Server } from "devservices";
import { type Address, type Login, call, type Command, pairs, pipeline, type Reply } from "./call.js";

/** The service's settings and users, before any test changed them. */
export interface Baseline {
  config: Record<string, Reply>;
  users: string[];
}

/** These differ from one process of a pool to the next. */
const OWN_SETTINGS = /^(port|bind|dir|save|appendonly|dbfilename|pidfile|logfile|daemonize|unixsocket|tls-.*)$/;
const CHANGES_SETTINGS = /^cmdstat_(config\|set|acl\|(set|del)user|config|acl):/m;

/** Empties a server of all that a test can leave in it. */
export async function reset(address: Address, login: Login, baseline: Baseline): Promise<void> {
  // A server that has no functions, or no search, refuses those commands, and has nothing to remove.
  const [statistics, indexes] = await flush(address, login, "SYNC", [
    ["INFO", "commandstats"],
    ["FT._LIST"],
    ["SCRIPT", "FLUSH"],
    ["FUNCTION", "FLUSH"],
  ]);
  const drops = (Array.isArray(indexes) ? indexes : []).map((index) => ["FT.DROPINDEX", index as string]);
  if (drops.length > 0) await pipeline(address, login, drops);
  if (CHANGES_SETTINGS.test(String(statistics))) await restoreSettings(address, login, baseline);
}

/** Removes all keys after `first`, whose replies it returns. FLUSHALL is slow with many databases, however empty. */
export async function flush(address: Address, login: Login, how: "SYNC" | "ASYNC", first: Command[] = []) {
  // Before Redis 6.2, SYNC is not a word that it knows.
  const flags = how === "ASYNC" ? [how] : [];
  const replies = await pipeline(address, login, [...first, ["FLUSHDB", ...flags], ["INFO", "keyspace"]]);
  const [flushed, keyspace] = replies.splice(first.length);
  const isEmpty = flushed === "OK" && typeof keyspace === "string" && keyspace.trim() === "# Keyspace";
  if (!isEmpty) await call(address, login, [["FLUSHALL", ...flags]]);
  return replies;
}

export async function restoreSettings(address: Address, login: Login, baseline: Baseline): Promise<void> {
  const { config, users } = await readSettings(address, login);
  const settings = Object.entries(baseline.config).filter(
    ([name, value]) => config[name] !== value && !OWN_SETTINGS.test(name),
  );
  const without = (lines: string[], others: string[]) =>
    lines.filter((line) => !others.includes(line)).map((line) => line.split(" "));
  await pipeline(address, login, [
    ...settings.map(([name, value]): Command => ["CONFIG", "SET", name, value as string]),
    ...without(users, baseline.users).map(([, name]) => ["ACL", "DELUSER", name!]),
    ...without(baseline.users, users).map(([, name, ...rules]) => ["ACL", "SETUSER", name!, "reset", ...rules]),
    ["CONFIG", "RESETSTAT"],
  ]);
}

/** Read by the server's first user, and kept in a file for the others. */
export async function baselineOf(server: Server, login: Login): Promise<Baseline> {
  const file = join(server.folder, "redis-baseline-1.json");
  const id = server.getContainerId();
  try {
    const stored = JSON.parse(readFileSync(file, "utf8")) as Baseline & { id: string };
    if (stored.id === id) return stored;
  } catch {
    // There is none yet.
  }
  const baseline = await readSettings(server, login);
  writeFileSync(`${file}.${process.pid}`, JSON.stringify({ id, ...baseline }), { mode: 0o600 });
  renameSync(`${file}.${process.pid}`, file);
  return baseline;
}

async function readSettings(address: Address, login: Login): Promise<Baseline> {
  const [config, users] = await pipeline(address, login, [
    ["CONFIG", "GET", "*"],
    ["ACL", "LIST"],
  ]);
  return { config: pairs(config), users: Array.isArray(users) ? (users as string[]) : [] };
}

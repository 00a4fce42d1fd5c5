// More processes of the same server, beside the service's own.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { statSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "devservices";
import { type Address, type Login, pairs, pipeline } from "./call.js";
import { isServer } from "./server.js";

const START_TIMEOUT = 30_000;
const LOCAL_ATTEMPTS = 3;

/** A process, or a listener, that ends with this process at the latest. */
export interface Running extends Address {
  isAlive(): boolean;
  stop(): void;
  /** Only a relay has this. Each connection through a relay is slow, so this avoids opening one to ask the server. */
  hasClients?(): boolean;
}

/** Ends the server when the pipe on standard input closes, as it does if we are killed. */
const WITH_US = 'exec 3<&0; (read _ <&3; kill -s KILL $$) >/dev/null 2>&1 & exec "$@"';

/** Debian's images have bash, and Alpine's have nc. BusyBox's `cat` would hold back a socket's answers. */
const RELAY = `if command -v bash >/dev/null; then
  exec bash -c 'exec 3<>"/dev/tcp/127.0.0.1/$0" 4<&0 || exit; dd bs=65536 <&4 >&3 & dd bs=65536 <&3 & wait -n; kill $(jobs -p) 2>/dev/null' "$0"
fi
exec nc 127.0.0.1 "$0"`;

/** Returns whether it has the main server's whole command line. Otherwise it has only its program and modules. */
export async function startInContainer(server: Server, login: Login, port: number): Promise<boolean> {
  const isPlain = server.command.some((word) => isServer(word));
  const command = isPlain ? server.command : await bareCommand(server, login);
  const own = ownFlags(port, `copy-${port}.rdb`, login);
  const { exitCode, stdout, stderr } = await server.exec([...command, ...own, "--daemonize", "yes"]);
  if (exitCode !== 0) throw new Error(`A server for a test could not be started: ${`${stderr}${stdout}`.trim()}`);
  return isPlain;
}

/** For images that start the server from a script of their own. */
async function bareCommand(server: Server, login: Login): Promise<string[]> {
  const [info, modules, fixed] = await pipeline(server, login, [
    ["INFO", "server"],
    ["MODULE", "LIST"],
    // Unlike the other settings, it cannot be given to a running server.
    ["CONFIG", "GET", "databases"],
  ]);
  const flags = Object.entries(pairs(fixed)).flatMap(([name, value]) => [`--${name}`, value as string]);
  const loads = (Array.isArray(modules) ? modules : [])
    .map(pairs)
    .flatMap(({ path, args = [] }) => (path ? ["--loadmodule", path, args].flat() : []) as string[]);
  const program = /^executable:(.*\/.*server)\r$/m.exec(String(info))?.[1] ?? "redis-server";
  // The server takes a name that it was called by for a path in its working folder.
  const found = ["sh", "-c", '[ -x "$0" ] && exec "$0" "$@"; exec "${0##*/}" "$@"', program];
  if (login.password) flags.push("--requirepass", login.password);
  return [...found, ...loads, "--protected-mode", "no", ...flags];
}

export async function startOnThisMachine(server: Server, login: Login): Promise<Running> {
  const folder = server.command[server.command.lastIndexOf("--dir") + 1]!;
  // Whoever reaches the port can make the server write files, so it runs as the main one does.
  const { uid, gid } = statSync(folder);
  const user = process.getuid?.() === 0 ? { uid, gid } : {};
  const isPosix = process.platform !== "win32";
  for (let attempt = 1; ; attempt++) {
    const [port, file] = [await freePort(), `copy-${randomBytes(6).toString("hex")}.rdb`];
    const [program, ...args] = [...(isPosix ? ["/bin/sh", "-c", WITH_US, "sh"] : []), ...server.command];
    // On Windows a child that is not detached ends with its parent.
    const options = { ...user, cwd: folder, detached: isPosix, windowsHide: true };
    const child = spawn(program!, [...args, ...ownFlags(port, file, login)], {
      ...options,
      stdio: ["pipe", "ignore", "ignore"],
    });
    await once(child, "spawn");
    child.unref();
    (child.stdin as Socket).on("error", () => {}).unref();
    const isAlive = () => child.exitCode === null && child.signalCode === null && !child.killed;
    const running = { host: "127.0.0.1", port, isAlive, stop: () => void child.kill("SIGKILL") };
    try {
      // Another program may have taken the port meanwhile.
      if ((await waitForServer(running, login, isAlive)) !== file) throw new Error(`Port ${port} is taken`);
      return running;
    } catch (error) {
      running.stop();
      if (attempt === LOCAL_ATTEMPTS) throw error;
    }
  }
}

/** Reaches a container port that is not published, through a command in the container for each connection. */
export async function openRelay(server: Server, containerPort: number): Promise<Running> {
  const sockets = new Set<Socket>();
  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on("error", () => {}));
    const output = (chunk: Buffer) => new Promise((written) => socket.write(chunk, written));
    void server
      .exec(["sh", "-c", RELAY, String(containerPort)], { input: chunksOf(socket), output })
      .catch(() => {})
      .then(() => sockets.delete(socket.destroy()));
  });
  await once(listener.listen(0, "127.0.0.1").unref(), "listening");
  return {
    host: "127.0.0.1",
    port: (listener.address() as AddressInfo).port,
    isAlive: () => listener.listening,
    hasClients: () => [...sockets].some((socket) => socket.readable),
    stop() {
      listener.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** A connection that is cut ends the relay as one that is closed does. */
async function* chunksOf(socket: Socket): AsyncGenerator<Buffer> {
  try {
    yield* socket.iterator({ destroyOnReturn: false });
  } catch {
    return;
  }
}

/** Returns the name of its dump file, which tells one process from another. */
export async function waitForServer(address: Address, login: Login, isAlive = () => true): Promise<string> {
  const deadline = performance.now() + START_TIMEOUT;
  for (;;) {
    try {
      const [pong, config] = await pipeline(address, login, [["PING"], ["CONFIG", "GET", "dbfilename"]]);
      if (pong instanceof Error) throw pong;
      return String(pairs(config).dbfilename);
    } catch (cause) {
      if (!isAlive() || performance.now() > deadline) throw new Error("A server for a test did not start", { cause });
      await sleep(3);
    }
  }
}

/** The last value of a setting wins. */
function ownFlags(port: number, file: string, { ssl }: Login): string[] {
  const listen = ssl ? { "tls-port": port } : { port };
  const flags = { ...listen, dbfilename: file, save: "", appendonly: "no", unixsocket: "", pidfile: `${file}.pid` };
  return Object.entries(flags).flatMap(([name, value]) => [`--${name}`, String(value)]);
}

async function freePort(): Promise<number> {
  const listener = createServer();
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return port;
}

import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { Agent, type ClientRequest, request, type RequestOptions } from "node:http";
import * as https from "node:https";
import { join } from "node:path";
import type { Env } from "../../host/env.js";
import type { OwnerDirs } from "../../host/owner-dirs.js";
import type { Cluster } from "../backend.js";
import { type Daemon, startDaemon } from "./kubectl.js";
import { digestOfFiles, SERVICE_ACCOUNT } from "./target.js";

/** By default a burst of requests would leave up to 256 idle connections open. */
const POOL = { keepAlive: true, maxFreeSockets: 8 };

/** An authenticated connection to the API server. */
export interface Gateway {
  request(options: RequestOptions & { path: string }): ClientRequest;
  /** The address of a WebSocket, in the form that `ws` takes. Absent inside a pod, where nothing is forwarded. */
  socketUrl?(path: string): string;
  /** The latest standard error of kubectl or its login plugin. */
  errorLines(): string[];
  /** The kubeconfig has changed since it was read. */
  isStale(): boolean;
  readonly running: boolean;
  stop(): void;
}

export function openGateway(cluster: Cluster, dirs: OwnerDirs, env: Env): Promise<Gateway> {
  return cluster.context === undefined ? Promise.resolve(podGateway(cluster)) : proxyGateway(cluster, dirs, env);
}

/** `kubectl proxy` acts for whoever reaches it, so it listens in a private folder or, on Windows, under a secret path. */
async function proxyGateway(cluster: Cluster, dirs: OwnerDirs, env: Env): Promise<Gateway> {
  let daemon: Daemon;
  let target: RequestOptions;
  let socketUrl: Gateway["socketUrl"];
  let prefix = "";
  const contents = digestOfFiles(cluster.kubeconfig);
  if (process.platform === "win32") {
    prefix = `/${randomBytes(16).toString("hex")}`;
    daemon = await startDaemon(["proxy", "--port=0", `--api-prefix=${prefix}/`], /serve on \S+:(\d+)\s/, cluster, env);
    target = { host: "127.0.0.1", port: Number(daemon.announced[1]) };
    socketUrl = (path) => `ws://127.0.0.1:${target.port}${prefix}${path}`;
  } else {
    mkdirSync(dirs.runtime, { recursive: true, mode: 0o700 });
    const folder = mkdtempSync(join(dirs.runtime, "kubectl-"));
    const socketPath = join(folder, "api.sock");
    daemon = await startDaemon(["proxy", `--unix-socket=${socketPath}`], /Starting to serve/, cluster, env, folder);
    target = { socketPath, host: "localhost" };
    socketUrl = (path) => `ws+unix://${socketPath}:${path}`;
  }
  const agent = new Agent(POOL);
  return {
    request: (options) => request({ agent, ...target, ...options, path: prefix + options.path }),
    socketUrl,
    errorLines: daemon.errorLines,
    isStale: () => digestOfFiles(cluster.kubeconfig) !== contents,
    get running() {
      return daemon.running;
    },
    stop() {
      agent.destroy();
      daemon.stop();
    },
  };
}

/** A job's image seldom has kubectl. */
function podGateway({ server }: Cluster): Gateway {
  const agent = new https.Agent(POOL);
  return {
    request(options) {
      const { ca, headers } = podCredentials();
      return https.request(server, { agent, ca, ...options, headers: { ...options.headers, ...headers } });
    },
    errorLines: () => [],
    isStale: () => false,
    running: true,
    stop: () => agent.destroy(),
  };
}

/** Read each time, because the kubelet rotates them. */
export function podCredentials(): { ca: string; headers: { authorization: string } } {
  const read = (name: string) => readFileSync(join(SERVICE_ACCOUNT, name), "utf8").trim();
  return { ca: read("ca.crt"), headers: { authorization: `Bearer ${read("token")}` } };
}

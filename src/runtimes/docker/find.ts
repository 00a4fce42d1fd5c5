import { realpathSync } from "node:fs";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import type { Endpoint } from "../backend.js";
import { codeOf } from "../../errors.js";
import type { Env } from "../../host/env.js";
import { noteQuestion } from "../../host/questions.js";
import { dockerFolder, pemFiles, readContext, readDockerConfig } from "./docker-config.js";
import { normalizeEndpoint } from "./endpoint.js";
import { NOT_THERE, problemOf, WINDOWS_CONTAINERS } from "./failures.js";
import { onTimeout, pingSeconds } from "./timeout.js";
import { defaultSocket, knownSockets } from "./known-sockets.js";

export interface Attempt {
  url: string;
  source: string;
  /** Absent for the one that was chosen. */
  problem?: string;
  /** Something is there, but it hangs, is denied or has stopped. */
  present?: boolean;
}

export interface FoundEngine {
  endpoint?: Endpoint;
  /** The user chose it. It was not probed, and no other may take its place. */
  named: boolean;
  tried: Attempt[];
}

/** Follows the docker command's precedence. Throws `BAD_ENGINE` for a wrong address or an unknown context. */
export async function findEngine(env: Env, sockets?: readonly Endpoint[]): Promise<FoundEngine> {
  const named = namedEngine(env);
  if (named) return { endpoint: named, named: true, tried: [{ url: named.url, source: named.source }] };

  const tried: Attempt[] = [];
  const problems = new Map<string, string | undefined>();
  // One at a time: a connection wakes an engine that is started by its socket.
  for (const endpoint of sockets ?? knownSockets(env)) {
    const { path, absent } = locate(endpoint.url);
    const problem = path ? (problems.get(path) ?? (await pingEngine(pathOf(endpoint.url), pingSeconds(env)))) : absent;
    if (!problem) return { endpoint, named: false, tried: [...tried, endpoint] };
    if (path) problems.set(path, problem);
    tried.push({ ...endpoint, problem, present: !absent && problem !== NOT_THERE });
  }
  return { named: false, tried };
}

function namedEngine(env: Env): Endpoint | undefined {
  if (env.DOCKER_HOST?.trim()) return fromHost(env.DOCKER_HOST.trim(), env);
  if (env.DOCKER_CONTEXT === "default") return normalizeEndpoint({ url: defaultSocket(), source: 'context "default"' });
  if (env.DOCKER_CONTEXT) return normalizeEndpoint(readContext(env.DOCKER_CONTEXT, "DOCKER_CONTEXT", env));
  const path = join(dockerFolder(env), "config.json");
  const current = readDockerConfig(path).currentContext;
  if (!current || current === "default") return undefined;
  return normalizeEndpoint(readContext(String(current), path, env));
}

function fromHost(host: string, env: Env): Endpoint {
  const endpoint = normalizeEndpoint({ url: host.replace(/^https:/, "tcp:"), source: "DOCKER_HOST" });
  const verify = Boolean(env.DOCKER_TLS_VERIFY) || host.startsWith("https:");
  if (!endpoint.url.startsWith("tcp:") || !(verify || env.DOCKER_TLS)) return endpoint;
  return { ...endpoint, tls: { ...pemFiles(resolve(env.DOCKER_CERT_PATH || dockerFolder(env))), verify } };
}

/** Connections use this, and not what it links to: that may be longer than a socket's path can be. */
function pathOf(url: string): string {
  return url.replace(/^\w+:\/\//, "");
}

/** Follows links, because Docker Desktop and others link the default socket to their own. */
function locate(url: string): { path?: string; absent?: string } {
  const path = pathOf(url);
  if (url.startsWith("npipe:")) return { path };
  try {
    return { path: realpathSync(path) };
  } catch (error) {
    return { absent: codeOf(error) === "EACCES" ? "permission denied on its folder" : NOT_THERE };
  }
}

/** Returns the problem, if there is one. It needs only the head of the answer, so a warm start loads no HTTP client. */
export function pingEngine(path: string, seconds: number): Promise<string | undefined> {
  return new Promise((done) => {
    const socket = connect(path);
    const cancel = onTimeout(seconds * 1000, () => finish(`no answer in ${seconds} s`));
    const finish = (problem?: string) => {
      cancel();
      socket.destroy();
      noteQuestion({ of: "engine", path, seconds, answer: problem });
      done(problem);
    };
    let answer = "";
    socket.on("data", (chunk) => {
      answer += chunk.toString("latin1");
      if (!answer.includes(answer.startsWith("HTTP/") ? "\r\n\r\n" : "\n")) return;
      if (/^ostype: *windows/im.test(answer)) return finish(WINDOWS_CONTAINERS);
      const status = /^HTTP\/1\.\d (\d+)/.exec(answer)?.[1];
      finish(status === "200" ? undefined : status ? `it answers with status ${status}` : "not a container engine");
    });
    socket.on("error", (error) => finish(problemOf(error)));
    socket.on("end", () => finish("the connection was cut"));
    socket.write("GET /_ping HTTP/1.1\r\nHost: docker\r\nConnection: close\r\n\r\n");
  });
}

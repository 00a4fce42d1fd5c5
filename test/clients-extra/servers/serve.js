// What the small servers in this folder share. Each runs in a container, with the environment and arguments that its
// preset gives the official image. They model a documented protocol and are no evidence about the real server.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";

process.on("SIGTERM", () => process.exit());

/** Calls `talk` with `read(size)` and `write(...parts)` for each connection. */
export function serveTcp(port, talk) {
  createServer(async (socket) => {
    socket.on("error", () => {});
    const chunks = socket[Symbol.asyncIterator]();
    let received = Buffer.alloc(0);
    const read = async (size) => {
      while (received.length < size) {
        const { value, done } = await chunks.next().catch(() => ({ done: true }));
        if (done) return new Promise(() => {});
        received = Buffer.concat([received, value]);
      }
      const bytes = received.subarray(0, size);
      received = received.subarray(size);
      return bytes;
    };
    await talk({ read, write: (...parts) => socket.write(Buffer.concat(parts)) });
    socket.end();
  }).listen(port);
}

/** `answer` gives `[status, body]`. A body that is not a text is sent as JSON. */
export function httpHandler(answer) {
  return async (request, response) => {
    const { method, url, headers } = request;
    const [status, body = ""] = await answer({
      method,
      url,
      path: url.split("?")[0],
      headers,
      body: await text(request),
    });
    response.writeHead(status, { "content-type": typeof body === "string" ? "text/plain" : "application/json" });
    response.end(typeof body === "string" ? body : JSON.stringify(body));
  };
}

export function serveHttp(port, answer) {
  createHttpServer(httpHandler(answer)).listen(port);
}

/** Says `true` for the first few calls, so that every start meets the replies of a server that is not ready. */
export function startingUp(calls = 3) {
  return () => calls-- > 0;
}

/** An object that `save()` keeps in the folder where the official image has its data. */
export function stored(folder, initial) {
  const path = join(folder, "state.json");
  const state = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : initial;
  mkdirSync(folder, { recursive: true });
  return [state, () => writeFileSync(path, JSON.stringify(state))];
}

export function int(size, value, order = "BE") {
  const bytes = Buffer.alloc(size);
  bytes[`write${value < 0 ? "" : "U"}Int${order}`](value, 0, size);
  return bytes;
}

// A real keeper with no engine. Whatever one client sends, the keeper must go on serving the others.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { dialKeeper, keeperFolder } from "../../../src/reuse/address.ts";
import { until } from "../../support/until.js";

const KEY = "devservices-shop-db-1";
const lease = { keep: 0, borrowed: ["a"] };
const hello = (id) => ({
  protocol: 1,
  id,
  process: { pid: process.pid },
  user: { pid: 1, project: "/shop", command: "test" },
  leases: { [`${id}-lease`]: lease },
  locks: [`${id}-lock`],
  claims: [`${id}-claim`],
});
const lines = (...calls) => calls.map(([method, params], id) => `${JSON.stringify({ id, method, params })}\n`).join("");

const SESSION = lines(
  ["hello", hello("one")],
  ["acquire", { key: "other", probe: { protocol: "redis", login: {}, host: "127.0.0.1", port: 0 } }],
  ["lock", { key: KEY }],
  ["unlock", { key: KEY, lease, note: { env: { A: "b" } }, made: { needs: ["other"], networked: false } }],
  ["hold", { key: KEY, project: "/shop", held: false }],
  ["claim", { names: ["a", "b"] }],
  ["unclaim", { name: "a" }],
  ["observe", { key: KEY }],
  ["find", { labels: { a: "b" } }],
  ["leave", { key: KEY, now: true }],
);
const CHECKS = [
  ["hello", hello("witness")],
  ["claimed", { prefix: "" }],
  ["observe", { key: KEY }],
  ["list", {}],
];

async function open({ folder, checkout }) {
  const root = fs.mkdtempSync(join(folder, "keeper-"));
  const [home, data, runtime] = ["home", "data", "run"].map((name) => join(root, name));
  const options = { places: { owner: "0000f022", home, data, runtime } };
  const child = spawn(process.execPath, [join(checkout, "dist/keeper.cjs"), JSON.stringify(options)], {
    env: {},
    stdio: "ignore",
  });
  const exited = once(child, "exit");
  const dial = () => dialKeeper(keeperFolder(options));
  // A client that stays keeps the keeper from leaving.
  const resident = await until(dial, { interval: 10 });
  resident.resume().write(lines(["hello", hello("resident")]));
  const close = () => (resident.destroy(), child.kill("SIGKILL"), exited);
  return { dial, close, log: join(home, "keeper.log") };
}

/** Returns the replies up to the one that `isLast` picks, or until the keeper hangs up. */
async function talk(socket, text, isLast) {
  if (!socket) throw new Error("the keeper has gone");
  const replies = [];
  const reader = createInterface({ input: socket }).on("line", (line) => {
    replies.push(JSON.parse(line));
    if (isLast(replies)) reader.close();
  });
  await new Promise((resolve) => {
    reader.on("close", resolve).on("error", resolve);
    socket.on("close", resolve).write(text);
  });
  return replies;
}

async function run(text, { dial, close, log }) {
  const [client, witness] = [await dial(), await dial()];
  try {
    const last = `\n${JSON.stringify({ id: -7, method: "claimed", params: { prefix: "" } })}\n`;
    await talk(client, text.replace(/\n$/, "") + last, (replies) => replies.at(-1).id === -7);
    const replies = await talk(witness, lines(...CHECKS), ({ length }) => length === CHECKS.length);
    const failure =
      replies.find(({ error }) => error)?.error.summary ?? /^.*"unexpected".*/m.exec(fs.readFileSync(log));
    if (failure || replies.length < CHECKS.length) throw new Error(`another client was failed: ${failure}`);
  } catch (error) {
    await close();
    throw error;
  } finally {
    for (const socket of [client, witness]) socket?.destroy();
  }
}

export const keeper = {
  "the keeper's messages": {
    size: 8192,
    samples: [SESSION],
    found: [
      "null\n",
      SESSION.replace('["one-claim"]', "[null]"),
      SESSION.replace('["other"]', "5"),
      SESSION.replace('"keep":0', '"keep":"x"'),
      SESSION.replace('"method":"claim"', '"method":"constructor"'),
    ],
    open,
    run,
  },
};

// Just enough of PostgreSQL's protocol for the image to build with no network. A real API would install `pg`.
import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";
import { connect } from "node:net";

const url = new URL(process.env.DATABASE_URL);
const [user, password, database] = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);

const int16 = (value) => Buffer.of(value >> 8, value);
const int32 = (value) => Buffer.of(value >> 24, value >> 16, value >> 8, value);
const join = (parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const sized = (text) => join([int32(Buffer.byteLength(text)), text]);
const message = (type, ...parts) => join([type, int32(join(parts).length + 4), ...parts]);

/** Runs one statement on a connection of its own, and gives its rows as lists of texts. */
export async function query(sql, values = []) {
  const socket = connect(Number(url.port), url.hostname);
  const greeting = `n=,r=${randomBytes(18).toString("base64")}`;
  const rows = [];
  socket.write(message("", int32(3 << 16), `user\0${user}\0database\0${database}\0\0`));
  for await (const [type, body] of messages(socket)) {
    const step = type === "R" ? body.readInt32BE() : undefined;
    if (type === "E") throw new Error(/\0M([^\0]*)/.exec(body)[1]);
    if (step === 10) socket.write(message("p", "SCRAM-SHA-256\0", sized(`n,,${greeting}`)));
    if (step === 11) socket.write(message("p", prove(greeting, body.toString("utf8", 4))));
    if (step === 0) {
      const bind = message("B", "\0\0", int16(0), int16(values.length), ...values.map(String).map(sized), int16(0));
      socket.write(
        join([message("P", `\0${sql}\0`, int16(0)), bind, message("E", "\0", int32(0)), message("S"), message("X")]),
      );
    }
    if (type === "D") rows.push(columns(body));
  }
  return rows;
}

async function* messages(socket) {
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 5 && pending.length > pending.readInt32BE(1)) {
      const end = pending.readInt32BE(1) + 1;
      yield [String.fromCharCode(pending[0]), pending.subarray(5, end)];
      pending = pending.subarray(end);
    }
  }
}

function prove(greeting, challenge) {
  const [nonce, salt, rounds] = challenge.split(",").map((field) => field.slice(2));
  const hmac = (key, text) => createHmac("sha256", key).update(text).digest();
  const key = hmac(pbkdf2Sync(password, Buffer.from(salt, "base64"), Number(rounds), 32, "sha256"), "Client Key");
  const answer = `c=biws,r=${nonce}`;
  const signature = hmac(createHash("sha256").update(key).digest(), `${greeting},${challenge},${answer}`);
  return `${answer},p=${key.map((byte, index) => byte ^ signature[index]).toString("base64")}`;
}

function columns(row) {
  let offset = 2;
  return Array.from({ length: row.readInt16BE() }, () => {
    const length = row.readInt32BE(offset);
    offset += 4 + Math.max(length, 0);
    return length < 0 ? null : row.toString("utf8", offset - length, offset);
  });
}

import { createHash, createHmac, pbkdf2Sync } from "node:crypto";

/** Servers ask for thousands. The rounds cannot be interrupted, so billions would freeze the process. */
const MAX_ROUNDS = 1_000_000;

// The slow step of a login gives the same result for every connection to one server.
let lastSalted: { from: string; key: Buffer } | undefined;

/** The client's final message of SCRAM-SHA-256 (RFC 7677). `password` has been through SASLprep. */
export function scramProof(password: string, opening: string, challenge: string): string {
  const [, nonce, salt, rounds] = /^r=([^,]+),s=([^,]+),i=([1-9]\d*)/.exec(challenge) ?? [];
  if (salt === undefined) throw new Error("its SCRAM challenge is not valid");
  if (Number(rounds) > MAX_ROUNDS) throw new Error(`it asks for more than ${MAX_ROUNDS} SCRAM iterations`);
  const salted = saltPassword(password, Buffer.from(salt, "base64"), Number(rounds));
  const clientKey = createHmac("sha256", salted).update("Client Key").digest();
  const storedKey = createHash("sha256").update(clientKey).digest();
  const closing = `c=biws,r=${nonce}`;
  const signature = createHmac("sha256", storedKey).update(`${opening},${challenge},${closing}`).digest();
  return `${closing},p=${Buffer.from(clientKey.map((byte, at) => byte ^ signature[at]!)).toString("base64")}`;
}

export function saltPassword(password: string, salt: Buffer, rounds: number): Buffer {
  const from = `${salt.toString("hex")},${rounds},${password}`;
  if (lastSalted?.from !== from) lastSalted = { from, key: pbkdf2Sync(password, salt, rounds, 32, "sha256") };
  return lastSalted.key;
}

import { generateKeyPairSync, type JsonWebKey, randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Keys {
  format: 1;
  signing: JsonWebKey;
  cookies: string;
}

/** The keys are the server's data: while they last, its tokens stay valid across restarts. */
export function loadKeys(data: string): Keys {
  const path = join(data, "keys.json");
  if (existsSync(path)) return JSON.parse(readFileSync(path, "utf8")) as Keys;
  const signing = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const keys: Keys = { format: 1, signing, cookies: randomBytes(32).toString("hex") };
  writeFileSync(`${path}.draft`, JSON.stringify(keys), { mode: 0o600 });
  renameSync(`${path}.draft`, path);
  return keys;
}

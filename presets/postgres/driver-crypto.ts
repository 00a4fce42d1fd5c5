// Takes the place of pg's own `crypto/utils.js` in our bundle. That one uses Web Crypto, which takes longer to load than
// a login does, and it would salt the password again after our probe has.
import { createHash, createHmac } from "node:crypto";
import { saltPassword } from "../shared/scram.js";

export { randomBytes } from "node:crypto";

export const deriveKey = saltPassword;

export const sha256 = (data: Buffer) => createHash("sha256").update(data).digest();

export const hmacSha256 = (key: Buffer, text: string) => createHmac("sha256", key).update(text).digest();

export { md5Password as postgresMd5PasswordHash } from "./password.js";

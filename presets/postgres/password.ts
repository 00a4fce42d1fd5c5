import { createHash, randomBytes } from "node:crypto";
import { scramProof } from "../shared/scram.js";

export interface Credentials {
  user: string;
  password: string;
}

const [CLEAR_TEXT, MD5, SASL, SASL_CONTINUE, SASL_FINAL] = [3, 5, 10, 11, 12];

/** Answers the server's requests during one login. `undefined` is for a request that needs no answer. */
export function authenticator({ user, password }: Credentials): (request: number, data: Buffer) => Buffer | undefined {
  const opening = `n=,r=${randomBytes(18).toString("base64")}`;
  return (request, data) => {
    switch (request) {
      case CLEAR_TEXT:
        return Buffer.from(`${password}\0`);
      case MD5:
        return Buffer.from(`${md5Password(user, password, data)}\0`);
      case SASL: {
        const first = `n,,${opening}`;
        return Buffer.from(`SCRAM-SHA-256\0\0\0\0${String.fromCharCode(first.length)}${first}`);
      }
      case SASL_CONTINUE:
        return Buffer.from(scramProof(prepare(password), opening, data.toString()));
      case SASL_FINAL:
        return undefined;
      default:
        throw new Error(`the server asks for authentication method ${request}, which is not a password`);
    }
  };
}

/** SASLprep. The server takes a password as it is when that forbids one of its characters, such as an emoji. */
function prepare(password: string): string {
  if (/^[ -~]*$/.test(password) || /[\p{C}\u{1F000}-\u{1FFFF}]/u.test(password.replaceAll("\u00AD", "")))
    return password;
  return password
    .replaceAll("\u00AD", "")
    .replaceAll(/\p{Zs}/gu, " ")
    .normalize("NFKC");
}

export function md5Password(user: string, password: string, salt: Buffer): string {
  return `md5${md5(Buffer.concat([Buffer.from(md5(password + user)), salt]))}`;
}

function md5(data: string | Buffer): string {
  return createHash("md5").update(data).digest("hex");
}

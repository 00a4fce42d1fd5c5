import { bigEndian, type Target, withTcpSession } from "../shared/tcp-session.js";
import { authenticator, type Credentials } from "./password.js";

/** For a login and a few short queries. Loading a driver takes longer than those do. */
export interface LightSession {
  /** What the server has said of itself, such as `server_version`. */
  parameters: Record<string, string>;
  /** The first column of each row. */
  column(sql: string): Promise<string[]>;
}

/** An error that the server reported, with its SQLSTATE. */
export class Refusal extends Error {
  readonly code: string;

  constructor(fields: string) {
    const field = (letter: string) => new RegExp(`(?:^|\0)${letter}([^\0]*)`).exec(fields)?.[1] ?? "";
    super(field("M"));
    this.code = field("C");
  }
}

export function withLightSession<T>(
  server: Target,
  login: Credentials & { database: string },
  signal: AbortSignal,
  use: (session: LightSession) => Promise<T>,
): Promise<T> {
  return withTcpSession(server, { signal }, async (tcp) => {
    const send = (type: string, body: Buffer) => tcp.write(Buffer.from(type), bigEndian(4, body.length + 4), body);
    const answer = authenticator(login);
    const parameters: Record<string, string> = {};
    async function untilReady(): Promise<string[]> {
      for (const cells: string[] = []; ;) {
        const header = await tcp.read(5);
        const [type, body] = [header.toString("latin1", 0, 1), await tcp.read(header.readInt32BE(1) - 4)];
        if (type === "Z") return cells;
        if (type === "E") throw new Refusal(String(body));
        if (type === "D") cells.push(body.toString("utf8", 6, 6 + body.readInt32BE(2)));
        if (type === "S") {
          const [name = "", value = ""] = String(body).split("\0");
          parameters[name] = value;
        }
        const reply = type === "R" && body.readInt32BE() !== 0 && answer(body.readInt32BE(), body.subarray(4));
        if (reply) send("p", reply);
      }
    }
    const column = (sql: string) => (send("Q", Buffer.from(`${sql}\0`)), untilReady());

    const own = ["application_name", "devservices", "client_encoding", "UTF8"];
    const startup = ["user", login.user, "database", login.database, ...own];
    send("", Buffer.concat([bigEndian(4, 3 << 16), Buffer.from(`${startup.join("\0")}\0\0`)]));
    await untilReady();
    const result = await use({ parameters, column });
    send("X", Buffer.alloc(0));
    return result;
  });
}

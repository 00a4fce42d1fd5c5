import { bigEndian, type Target, type TcpSession, withTcpSession } from "../shared/tcp-session.js";
import { authenticator, type Credentials } from "./password.js";

/** For a login and simple queries. Loading a driver takes longer than those do. */
export interface LightSession {
  /** What the server has said of itself, such as `server_version`. */
  parameters: Record<string, string>;
  /** The first column of each row. */
  column(this: void, sql: string): Promise<string[]>;
}

/** One that stays open, for one query at a time with no time limit. While idle, it does not keep the process alive. */
export interface KeptSession extends LightSession {
  isOpen(): boolean;
  close(): void;
}

type Login = Credentials & { database: string };

const TERMINATE = Buffer.from("X\0\0\0\x04");

const lastLogins = new WeakMap<Target, { user: string; parameters: LightSession["parameters"] }>();

/** What the server said of itself at the last login, such as the probe's, if that was this user's. */
export function lastParameters(server: Target, { user }: Credentials): LightSession["parameters"] | undefined {
  const last = lastLogins.get(server);
  return last?.user === user ? last.parameters : undefined;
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
  login: Login,
  signal: AbortSignal,
  use: (session: LightSession) => Promise<T>,
): Promise<T> {
  return withTcpSession(server, { signal }, async (tcp) => {
    const result = await use(await logIn(server, tcp, login));
    tcp.write(TERMINATE);
    return result;
  });
}

/** `signal` ends only the login. */
export function openLightSession(server: Target, login: Login, signal?: AbortSignal): Promise<KeptSession> {
  return withTcpSession(server, { signal }, async (tcp) => {
    const { parameters, column } = await logIn(server, tcp, login);
    const socket = tcp.keep().unref();
    return {
      parameters,
      column: (sql) => (socket.ref(), column(sql).finally(() => socket.unref())),
      isOpen: () => socket.writable,
      close: () => void socket.end(TERMINATE),
    };
  });
}

async function logIn(server: Target, tcp: TcpSession, login: Login): Promise<LightSession> {
  const send = (type: string, body: Buffer) => tcp.write(Buffer.from(type), bigEndian(4, body.length + 4), body);
  const answer = authenticator(login);
  const parameters: Record<string, string> = {};

  async function untilReady(isLoggedIn: boolean): Promise<string[]> {
    const cells: string[] = [];
    let refusal: Refusal | undefined;
    for (;;) {
      const header = await tcp.read(5).catch((error: unknown) => Promise.reject(refusal ?? error));
      const [type, body] = [header.toString("latin1", 0, 1), await tcp.read(header.readInt32BE(1) - 4)];
      if (type === "E") refusal ??= new Refusal(String(body));
      // After a failed query the server still says when it is ready for the next.
      if (refusal && (type === "Z" || !isLoggedIn)) throw refusal;
      if (type === "Z") return cells;
      if (type === "D") cells.push(body.toString("utf8", 6, 6 + body.readInt32BE(2)));
      if (type === "S") {
        const [name = "", value = ""] = String(body).split("\0");
        parameters[name] = value;
      }
      const reply = type === "R" && body.readInt32BE() !== 0 && answer(body.readInt32BE(), body.subarray(4));
      if (reply) send("p", reply);
    }
  }

  const own = ["application_name", "devservices", "client_encoding", "UTF8"];
  const startup = ["user", login.user, "database", login.database, ...own];
  send("", Buffer.concat([bigEndian(4, 3 << 16), Buffer.from(`${startup.join("\0")}\0\0`)]));
  await untilReady(false);
  lastLogins.set(server, { user: login.user, parameters });
  return { parameters, column: (sql) => (send("Q", Buffer.from(`${sql}\0`)), untilReady(true)) };
}

import { exchange, wait } from "devservices";

type Reply = { text: string; failed: boolean };

/** Logs in, sends commands whose replies are plain texts or numbers, and gives the last reply. */
export async function call(
  { host, port }: { host: string; port: number },
  password: string,
  commands: readonly (readonly string[])[],
  signal?: AbortSignal,
): Promise<string> {
  const all = password ? [["AUTH", password], ...commands] : commands;
  const send = all.map(encode).join("");
  const until = (received: Buffer) => decode(received).length >= all.length;
  const replies = decode(await exchange({ host, port, send, until, signal, timeout: 10_000 }));
  const failure = replies.find(({ failed }) => failed)?.text;
  if (failure === undefined) return replies.at(-1)!.text;
  if (!/^(NOAUTH|WRONGPASS|DENIED|ERR (Client sent )?AUTH|ERR invalid password)/.test(failure))
    throw new Error(failure);
  const remedy = "Give the password in the password setting, not in command or containerEnv.";
  throw Object.assign(wait.fatal(`it refused the login: ${failure}`), { remedy });
}

function encode(words: readonly string[]): string {
  return `*${words.length}\r\n${words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join("")}`;
}

/** The replies that have arrived whole. */
function decode(received: Buffer): Reply[] {
  const replies: Reply[] = [];
  for (let at = 0, end; (end = received.indexOf("\r\n", at)) >= 0; at = end + 2) {
    const type = received.toString("latin1", at, at + 1);
    let text = received.toString("utf8", at + 1, end);
    if (type === "$") {
      const start = end + 2;
      end = start + Number(text);
      if (received.length < end + 2) break;
      text = received.toString("utf8", start, end);
    }
    replies.push({ text, failed: !"+:$".includes(type) });
  }
  return replies;
}

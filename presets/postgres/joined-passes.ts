import type { ExecOptions, ExecResult, Server } from "devservices";

/** The passes of pg_restore over one archive. The last has begun, and waits for the archive. */
export interface JoinedPasses {
  /** What the first pass printed. */
  first: Buffer;
  /** What the second prints, or nothing if it fails. */
  second: Promise<Buffer | undefined>;
  finish(archive: AsyncIterable<Buffer>): Promise<ExecResult>;
  /** Resolves once the command has been given all of the archive, or has ended. */
  sent: Promise<void>;
}

interface Passes {
  /** The two that need only the table of contents. */
  printing: string[][];
  last: readonly string[];
  /** Is called while the command starts. */
  meanwhile(this: void): void;
}

/** Ends each pass's SQL, which cannot hold it. */
const NUL = 0;

/**
 * Runs all passes in one command, because each command takes long to start in a container. Returns `undefined`, with
 * nothing changed, if the first fails: `head`, the archive's first bytes, may not hold all of the table of contents.
 */
export async function joinPasses(
  server: Server,
  head: Buffer,
  { printing, last, meanwhile }: Passes,
  options: Pick<ExecOptions, "env" | "signal">,
): Promise<JoinedPasses | undefined> {
  const script = `head=$(mktemp) || exit
    dd of="$head" bs=${head.length} count=1 iflag=fullblock 2>/dev/null &&
      ${printing.map((command) => `${command.join(" ")} <"$head" && printf '\\0'`).join(" && ")}
    status=$?
    rm -f "$head"
    [ $status = 0 ] && exec "$@"`;
  let giveArchive: (archive: AsyncIterable<Buffer> | []) => void;
  const archive = new Promise<AsyncIterable<Buffer> | []>((resolve) => (giveArchive = resolve));
  let markSent: () => void;
  const sent = new Promise<void>((resolve) => (markSent = resolve));
  async function* input() {
    yield head;
    meanwhile();
    yield* await archive;
    markSent();
  }
  return new Promise((resolve, reject) => {
    let giveSecond: (printed?: Buffer) => void;
    const second = new Promise<Buffer | undefined>((give) => (giveSecond = give));
    const receivers = [
      (first: Buffer) => resolve({ first, second, finish, sent }),
      (printed: Buffer) => giveSecond(printed),
    ];
    let open: Buffer[] = [];
    const finish = (bytes: AsyncIterable<Buffer>) => (giveArchive(bytes), result);
    const output = (chunk: Buffer) => {
      for (let end; (end = chunk.indexOf(NUL)) >= 0; chunk = chunk.subarray(end + 1)) {
        receivers.shift()?.(Buffer.concat([...open, chunk.subarray(0, end)]));
        open = [];
      }
      open.push(chunk);
    };
    const result = server.exec(["sh", "-c", script, "sh", ...last], { ...options, input: input(), output });
    result.then(() => resolve(undefined), reject).finally(() => (giveSecond(), giveArchive([]), markSent()));
  });
}

import type { ExecOptions, ExecResult, Server } from "devservices";

/** The passes of pg_restore over one archive. The last has begun, and waits for the archive. */
export interface JoinedPasses {
  /** What each of the other passes printed. */
  printed: Buffer[];
  finish(archive: AsyncIterable<Buffer>): Promise<ExecResult>;
}

/** Ends each pass's SQL, which cannot hold it. */
const NUL = 0;

/**
 * Runs all passes in one command, because each command takes long to start in a container. `printing` are the passes
 * that need only the table of contents. Returns `undefined`, with nothing changed, if one fails: `head`, the archive's
 * first bytes, may not hold all of that table.
 */
export async function joinPasses(
  server: Server,
  head: Buffer,
  { printing, last }: { printing: string[][]; last: readonly string[] },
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
  async function* input() {
    yield head;
    yield* await archive;
  }
  return new Promise((resolve, reject) => {
    const printed: Buffer[] = [];
    let open: Buffer[] = [];
    const finish = (bytes: AsyncIterable<Buffer>) => (giveArchive(bytes), result);
    const output = (chunk: Buffer) => {
      for (let end; (end = chunk.indexOf(NUL)) >= 0; chunk = chunk.subarray(end + 1)) {
        printed.push(Buffer.concat([...open, chunk.subarray(0, end)]));
        open = [];
      }
      open.push(chunk);
      if (printed.length === printing.length) resolve({ printed, finish });
    };
    const result = server.exec(["sh", "-c", script, "sh", ...last], { ...options, input: input(), output });
    result.then(() => resolve(undefined), reject).finally(() => giveArchive([]));
  });
}

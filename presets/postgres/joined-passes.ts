import type { ExecOptions, ExecResult, Server } from "devservices";

/** The passes of pg_restore over one archive. The last waits for the archive. */
export interface JoinedPasses {
  /** Resolves once the command has been asked for. */
  begun: Promise<void>;
  /**
   * What the two printing passes print. If the first fails there is nothing of either, and nothing has changed: `head`
   * may not hold all of the table of contents.
   */
  printed: Promise<Buffer | undefined>[];
  finish(archive: AsyncIterable<Buffer>): Promise<ExecResult>;
  /** Resolves once the command has been given all of the archive, or has ended. */
  sent: Promise<void>;
}

interface Passes {
  /** The two that need only the table of contents. */
  printing: string[][];
  last: readonly string[];
}

/** Ends each pass's SQL, which cannot hold it. */
const NUL = 0;

/** Runs all passes in one command, because each command takes long to start in a container. `head` begins the archive. */
export function joinPasses(
  server: Server,
  head: Buffer,
  { printing, last }: Passes,
  options: Pick<ExecOptions, "env" | "signal">,
): JoinedPasses {
  const [first, second] = printing.map((command) => `${command.join(" ")} <"$head" && printf '\\0'`);
  // It waits for the second pass, because a server that is the container's first process takes an orphan for its own.
  const script = `head=$(mktemp) || exit
    dd of="$head" bs=${head.length} count=1 iflag=fullblock 2>/dev/null && ${first} || { rm -f "$head"; exit 1; }
    { ${second}; rm -f "$head"; } &
    "$@"
    status=$?
    wait
    exit $status`;
  const [begun, sent] = [deferred<void>(), deferred<void>()];
  const archive = deferred<AsyncIterable<Buffer> | []>();
  const printed = printing.map(() => deferred<Buffer | undefined>());

  async function* input() {
    begun.resolve();
    yield head;
    yield* await archive.promise;
    sent.resolve();
  }
  let [pass, open] = [0, [] as Buffer[]];
  function output(chunk: Buffer): void {
    for (let end; (end = chunk.indexOf(NUL)) >= 0; chunk = chunk.subarray(end + 1)) {
      printed[pass++]?.resolve(Buffer.concat([...open, chunk.subarray(0, end)]));
      open = [];
    }
    open.push(chunk);
  }
  function release(): void {
    for (const each of [begun, sent, ...printed]) each.resolve(undefined);
    archive.resolve([]);
  }

  const result = server.exec(["sh", "-c", script, "sh", ...last], { ...options, input: input(), output });
  result.then(release, release);
  return {
    begun: begun.promise,
    printed: printed.map(({ promise }) => promise),
    finish: (bytes) => (archive.resolve(bytes), result),
    sent: sent.promise,
  };
}

function deferred<T>(): { promise: Promise<T>; resolve(value: T): void } {
  let resolve!: (value: T) => void;
  return { promise: new Promise<T>((given) => (resolve = given)), resolve };
}

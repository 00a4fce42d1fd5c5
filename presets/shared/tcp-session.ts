import { connect, type Socket } from "node:net";

export interface Target {
  readonly host: string;
  readonly port: number;
}

/** An open connection, for protocols that take several turns. */
export interface TcpSession {
  write(...parts: Uint8Array[]): void;
  /** Returns exactly `size` bytes. */
  read(size: number): Promise<Buffer>;
  /** Leaves the connection open afterwards, free of the signal and the timeout. The caller must close the socket. */
  keep(): Socket;
}

export interface TcpSessionOptions {
  signal?: AbortSignal;
  /** How long the server may stay silent, in milliseconds. @default 10000 */
  timeout?: number;
}

const LARGEST_READ = 64 * 2 ** 20;
const OTHER_PROTOCOL = "it answered in another protocol";

/** Connects for as long as `talk` runs. */
export async function withTcpSession<T>(
  { host, port }: Target,
  { signal, timeout = 10_000 }: TcpSessionOptions,
  talk: (tcp: TcpSession) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const socket = connect({ host, port, timeout, noDelay: true });
  const abort = () => socket.destroy(new Error("it was interrupted", { cause: signal?.reason }));
  signal?.addEventListener("abort", abort);
  let isKept = false;
  let received = Buffer.alloc(0);
  let failure: Error | undefined;
  let wake = () => {};
  const fail = (error: Error) => {
    failure ??= error;
    wake();
  };
  socket.on("data", (chunk: Buffer) => {
    received = Buffer.concat([received, chunk]);
    wake();
  });
  socket.on("timeout", () => fail(new Error("it did not answer")));
  socket.on("close", () => fail(new Error("it closed the connection")));
  socket.on("error", fail);

  async function read(size: number): Promise<Buffer> {
    // Text from some other kind of server reads as an absurd length.
    if (!(size >= 0 && size <= LARGEST_READ)) throw new Error(OTHER_PROTOCOL);
    while (received.length < size) {
      if (failure) throw failure;
      await new Promise<void>((resolve) => (wake = resolve));
    }
    const bytes = received.subarray(0, size);
    received = received.subarray(size);
    return bytes;
  }

  try {
    const keep = () => ((isKept = true), socket.setTimeout(0));
    return await talk({ read, keep, write: (...parts) => socket.write(Buffer.concat(parts)) });
  } catch (error) {
    throw error !== failure && isUnreadable(error) ? new Error(OTHER_PROTOCOL, { cause: error }) : error;
  } finally {
    signal?.removeEventListener("abort", abort);
    if (!isKept) socket.destroy();
  }
}

/** A reply that is cut short or malformed makes Node.js complain of a buffer or an argument, which helps no user. */
function isUnreadable(error: unknown): boolean {
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  return error instanceof RangeError || error instanceof TypeError || code.startsWith("ERR_OSSL");
}

/** A big-endian integer of `size` bytes. */
export function bigEndian(size: number, value: number): Buffer {
  const bytes = Buffer.alloc(size);
  if (value < 0) bytes.writeIntBE(value, 0, size);
  else bytes.writeUIntBE(value, 0, size);
  return bytes;
}

export function littleEndian(size: number, value: number): Buffer {
  return bigEndian(size, value).reverse();
}

/** Hands each item to `take` until the stream ends or `signal` aborts, even if the stream ignores the signal. */
export async function takeUntilAborted<T>(
  stream: AsyncIterable<T>,
  signal: AbortSignal,
  take: (item: T) => void,
): Promise<void> {
  if (signal.aborted) return;
  const aborted = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve(), { once: true }));
  await Promise.race([aborted, drain()]);

  async function drain(): Promise<void> {
    let count = 0;
    for await (const item of stream) {
      if (signal.aborted) return;
      take(item);
      // A stream that never waits would otherwise keep timers and sockets from running.
      if (++count % 1000 === 0) await new Promise(setImmediate);
    }
  }
}

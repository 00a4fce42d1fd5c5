import type { WebSocket } from "ws";
import { takeUntilAborted } from "../until-aborted.js";

const FLUSH_MS = 50;
/** In characters: of items that wait for a flush, and in bytes: of what the socket has not yet sent. */
const MAX_BACKLOG = 2 * 1024 * 1024;

/** Sends a stream in batches. A client that falls behind loses the oldest items, so that our memory stays bounded. */
export async function sendStream(
  socket: WebSocket,
  id: string | number,
  stream: AsyncIterable<unknown>,
  signal: AbortSignal,
): Promise<void> {
  let items: string[] = [];
  let size = 0;
  let dropped = 0;
  let timer: NodeJS.Timeout | undefined;

  function flush(): void {
    if (items.length === 0) return;
    const params = `{"id":${JSON.stringify(id)},"items":[${items.join(",")}],"dropped":${dropped}}`;
    socket.send(`{"jsonrpc":"2.0","method":"stream.items","params":${params}}`);
    [items, size, dropped] = [[], 0, 0];
  }

  function flushWhenClear(): void {
    timer = socket.bufferedAmount > MAX_BACKLOG ? setTimeout(flushWhenClear, FLUSH_MS) : undefined;
    if (!timer) flush();
  }

  try {
    await takeUntilAborted(stream, signal, (item) => {
      const json = JSON.stringify(item) ?? "null";
      items.push(json);
      size += json.length;
      if (size > MAX_BACKLOG) {
        const oldest = items.splice(0, Math.floor(items.length / 2));
        dropped += oldest.length;
        for (const each of oldest) size -= each.length;
      }
      timer ??= setTimeout(flushWhenClear, FLUSH_MS);
    });
  } finally {
    clearTimeout(timer);
    if (!signal.aborted) flush();
  }
}

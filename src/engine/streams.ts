import { StringDecoder } from "node:string_decoder";

export interface Frame {
  stream: "stdout" | "stderr";
  data: Buffer;
}

const HEADER = 8;

/** Splits the engine's multiplexed output. That of a container with a terminal has no headers, and is all stdout. */
export async function* frames(chunks: AsyncIterable<Buffer>): AsyncGenerator<Frame> {
  let framed: boolean | undefined;
  let pending: Buffer = Buffer.alloc(0);
  let stream: Frame["stream"] = "stdout";
  let owed = 0;
  for await (const chunk of chunks) {
    pending = pending.length > 0 ? Buffer.concat([pending, chunk]) : chunk;
    while (pending.length > 0) {
      framed ??= pending.readUInt8(0) <= 3;
      if (framed && owed === 0) {
        if (pending.length < HEADER) break;
        stream = pending.readUInt8(0) >= 2 ? "stderr" : "stdout";
        owed = pending.readUInt32BE(4);
        pending = pending.subarray(HEADER);
        continue;
      }
      const data = framed ? pending.subarray(0, owed) : pending;
      pending = pending.subarray(data.length);
      owed -= data.length;
      yield { stream, data };
    }
  }
}

/** Whole lines, however the bytes were split. A half-written line of one stream is not mixed with the other's. */
export async function* lines(source: AsyncIterable<Frame | Buffer>): AsyncGenerator<string> {
  const open = () => ({ decoder: new StringDecoder(), rest: "" });
  const streams = { stdout: open(), stderr: open() };
  for await (const item of source) {
    const [state, data] = Buffer.isBuffer(item) ? [streams.stdout, item] : [streams[item.stream], item.data];
    const parts = state.decoder.write(data).split("\n");
    parts[0] = state.rest + parts[0];
    state.rest = parts.pop() ?? "";
    for (const line of parts) yield line.replace(/\r$/, "");
  }
  for (const { rest } of Object.values(streams)) if (rest) yield rest;
}

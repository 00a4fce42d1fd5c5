import { readFileSync } from "node:fs";
import { decodeText } from "devservices";

/** A script's bytes, however it was saved: unpacked, not UTF-16, with no byte-order mark and with Unix line ends. */
export function readScript(path: string): Buffer {
  let bytes: Buffer = readFileSync(path);
  if (path.endsWith(".gz")) bytes = process.getBuiltinModule("node:zlib").gunzipSync(bytes);
  const start = bytes.subarray(0, 3).toString("hex");
  if (start === "efbbbf") bytes = bytes.subarray(3);
  // Anything else is left undecoded, because a dump may name another encoding.
  else if (/^(fffe|feff|00|..00)/.test(start)) bytes = Buffer.from(decodeText(bytes));
  return withUnixLineEnds(bytes);
}

/** Where only some lines end in CRLF, those are inside values, and stay. */
function withUnixLineEnds(bytes: Buffer): Buffer {
  if (!bytes.includes(0x0a)) return Buffer.from(bytes.map((byte) => (byte === 0x0d ? 0x0a : byte)));
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) {
    if (bytes[at - 1] !== 0x0d) return bytes;
  }
  let length = 0;
  for (let at = 0; at < bytes.length; at++) if (bytes[at + 1] !== 0x0a) bytes[length++] = bytes[at]!;
  return bytes.subarray(0, length);
}

// Bolt, with the PackStream code of the Neo4j driver. BOLT_VERSION chooses the version that it speaks.
import channel from "neo4j-driver-bolt-connection/lib/channel/index.js";
import packstream from "neo4j-driver-bolt-connection/lib/packstream/index.js";
import { int, serveTcp, startingUp } from "./serve.js";

const [major, minor] = (process.env.BOLT_VERSION ?? "5.2").split(".").map(Number);
const [HELLO, GOODBYE, RUN, LOGON, SUCCESS, FAILURE] = [0x01, 0x02, 0x10, 0x6a, 0x70, 0x7f];
const isOffline = startingUp();

function pack(tag, metadata) {
  const buffer = channel.alloc(1024);
  new packstream.v2.Packer(buffer).packStruct(tag, [() => new packstream.v2.Packer(buffer).packable(metadata)()]);
  return buffer._buffer.subarray(0, buffer.position);
}

function answer({ signature, fields: [first] }) {
  const logsIn = signature === (major === 5 && minor > 0 ? LOGON : HELLO);
  if (logsIn && `${first.principal}/${first.credentials}` !== process.env.NEO4J_AUTH) {
    return pack(FAILURE, { code: "Neo.ClientError.Security.Unauthorized", message: "Authentication failure." });
  }
  if (signature === RUN && isOffline()) {
    return pack(FAILURE, { code: "Neo.TransientError.General.DatabaseUnavailable", message: "It is starting." });
  }
  return pack(SUCCESS, { server: "Neo4j/5.26.0", fields: [] });
}

serveTcp(7687, async ({ read, write }) => {
  const handshake = await read(20);
  const offers = [4, 8, 12, 16].map((at) => handshake.subarray(at + 1, at + 4));
  const isOffered = offers.some(([range, newest, of]) => of === major && minor <= newest && minor >= newest - range);
  write(isOffered && handshake.readUInt32BE() === 0x6060b017 ? Buffer.of(0, 0, minor, major) : Buffer.alloc(4));
  for (;;) {
    const body = await read((await read(2)).readUInt16BE());
    await read(2);
    const message = new packstream.v2.Unpacker().unpack(channel.alloc(body));
    if (message.signature === GOODBYE) return;
    const reply = answer(message);
    const keepAlive = Buffer.alloc(2);
    write(keepAlive, int(2, 1), reply.subarray(0, 1), int(2, reply.length - 1), reply.subarray(1), Buffer.alloc(2));
  }
});

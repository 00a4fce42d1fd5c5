// A TNS listener, which reads packets by the offsets that the oracledb client writes them with.
import { writeFileSync } from "node:fs";
import constants from "oracledb/lib/thin/sqlnet/constants.js";
import { int, serveTcp, startingUp } from "./serve.js";

const services = ["FREEPDB1", process.env.ORACLE_DATABASE?.toUpperCase()];
const isUnregistered = startingUp();
const packet = (type, body = Buffer.alloc(0)) => [int(2, body.length + 8), Buffer.of(0, 0, type, 0, 0, 0), body];

// The image's check fails until the app's user has been made.
const healthCheck = "#!/bin/sh\ntest -e /tmp/asked && touch /tmp/user-exists || { touch /tmp/asked; exit 4; }\n";
writeFileSync("/usr/local/bin/healthcheck.sh", healthCheck, { mode: 0o755 });

serveTcp(1521, async ({ read, write }) => {
  const size = await read(2);
  const connect = Buffer.concat([size, await read(size.readUInt16BE() - 2)]);
  if (connect[constants.NSPHDTYP] !== constants.NSPTCN) return;
  if (connect.readUInt16BE(constants.NSPCNLOV) !== constants.TNS_VERSION_MINIMUM) return;
  const length = connect.readUInt16BE(constants.NSPCNLEN);
  const inline = connect.subarray(connect.readUInt16BE(constants.NSPCNOFF));
  // A long descriptor follows in a packet of its own.
  const descriptor = inline.length === length ? inline : await read(10 + length);
  const service = /SERVICE_NAME=(\w+)/.exec(descriptor)[1].toUpperCase();
  if (!isUnregistered() && services.includes(service)) return write(...packet(constants.NSPTRS));
  const reason = Buffer.from("(DESCRIPTION=(TMP=)(VSNNUM=0)(ERR=12514)(ERROR_STACK=(ERROR=(CODE=12514)(EMFI=4))))");
  write(...packet(constants.NSPTRF, Buffer.concat([Buffer.of(0x22, 0), int(2, reason.length), reason])));
});

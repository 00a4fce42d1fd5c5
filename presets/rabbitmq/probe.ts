import { wait } from "devservices";
import { bigEndian, converse, type Target, type Wire } from "../shared/wire.js";

/** The methods of AMQP 0-9-1's class Connection. */
const [START, START_OK, TUNE, TUNE_OK, OPEN, OPEN_OK, CLOSE, CLOSE_OK] = [10, 11, 30, 31, 40, 41, 50, 51];
const CONNECTION = 10;
const ACCESS_REFUSED = 403;

export interface Login {
  user: string;
  password: string;
  vhost: string;
}

/** Logs in, opens the virtual host and leaves properly, so that the broker's log shows no warning. */
export function checkLogin(server: Target, { user, password, vhost }: Login, signal: AbortSignal): Promise<void> {
  // Without this capability a wrong password is answered only by a hang-up, which could mean anything.
  const capabilities = long(short("authentication_failure_close"), Buffer.from("t\x01"));
  const properties = long(short("capabilities"), Buffer.from("F"), capabilities);
  return converse(server, { signal }, async (wire) => {
    wire.write(Buffer.from("AMQP\x00\x00\x09\x01"));
    await receive(wire, START);
    call(wire, START_OK, properties, short("PLAIN"), long(Buffer.from(`\0${user}\0${password}`)), short("en_US"));
    call(wire, TUNE_OK, await receive(wire, TUNE));
    call(wire, OPEN, short(vhost), Buffer.alloc(2));
    await receive(wire, OPEN_OK);
    call(wire, CLOSE, bigEndian(2, 200), Buffer.alloc(5));
    await receive(wire, CLOSE_OK);
  });
}

function call(wire: Wire, method: number, ...fields: Buffer[]): void {
  wire.write(Buffer.of(1, 0, 0), long(bigEndian(2, CONNECTION), bigEndian(2, method), ...fields), Buffer.of(0xce));
}

async function receive(wire: Wire, expected: number): Promise<Buffer> {
  const header = await wire.read(7);
  const frame = await wire.read(header.readUInt32BE(3) + 1);
  const [method, fields] = [frame.readUInt16BE(2), frame.subarray(4, -1)];
  if (method === expected) return fields;
  if (method !== CLOSE) throw new Error("it answered in another protocol");
  const reason = fields.toString("utf8", 3, 3 + fields[2]!);
  throw fields.readUInt16BE() === ACCESS_REFUSED ? wait.fatal(`it refused the login: ${reason}`) : new Error(reason);
}

function short(text: string): Buffer {
  return Buffer.concat([Buffer.of(Buffer.byteLength(text)), Buffer.from(text)]);
}

function long(...parts: Buffer[]): Buffer {
  const bytes = Buffer.concat(parts);
  return Buffer.concat([bigEndian(4, bytes.length), bytes]);
}

// TDS 7.4, with only the statements that the preset and the mssql client send.
import { int, serveTcp, startingUp, stored } from "./serve.js";

if (process.env.ACCEPT_EULA !== "Y") throw new Error("The licence has not been accepted");
const [{ databases }, save] = stored("/var/opt/mssql", { databases: ["master"] });
const passwordIsUnset = startingUp();

const utf16 = (text) => Buffer.from(text, "utf16le");
const token = (type, ...parts) => Buffer.concat([Buffer.of(type), int(2, Buffer.concat(parts).length, "LE"), ...parts]);
const message = (type, number, text) =>
  token(type, int(4, number, "LE"), Buffer.of(1, 14), int(2, text.length, "LE"), utf16(text), Buffer.alloc(6));
const done = (status = 0) => Buffer.concat([Buffer.of(0xfd, status), Buffer.alloc(11)]);
const failure = (number, text) => [message(0xaa, number, text), done(2)];

function logIn(record) {
  const field = (at) => record.subarray(record.readUInt16LE(at)).subarray(0, 2 * record.readUInt16LE(at + 2));
  const password = field(44).map((byte) => ((byte ^ 0xa5) << 4) | ((byte ^ 0xa5) >> 4));
  const [user, database] = [40, 68].map((at) => field(at).toString("utf16le"));
  const fits =
    record.readUInt32LE() === record.length && password.toString("utf16le") === process.env.MSSQL_SA_PASSWORD;
  if (passwordIsUnset() || user !== "sa" || !fits) return failure(18456, `Login failed for user '${user}'.`);
  if (!databases.includes(database)) return failure(4060, `Cannot open database "${database}" requested by the login.`);
  return [
    token(0xe3, Buffer.of(1, database.length), utf16(database), Buffer.of(0)),
    message(0xab, 5701, "Changed database context."),
    token(0xad, Buffer.of(1, 0x74, 0, 0, 4, 0, 16, 0, 0, 0)),
    done(),
  ];
}

function run(sql) {
  const [, verb, quoted] = /(CREATE|DROP) DATABASE \[((?:[^\]]|\]\])+)\]/.exec(sql) ?? [];
  const name = quoted?.replaceAll("]]", "]");
  if (verb === "CREATE" && !databases.includes(name)) databases.push(name);
  if (verb === "DROP" && databases.includes(name)) databases.splice(databases.indexOf(name), 1);
  save();
  const printed = sql.includes("PRINT @name") ? databases.flatMap((name) => [message(0xab, 0, name), done(1)]) : [];
  return [...printed, done()];
}

serveTcp(1433, async ({ read, write }) => {
  for (;;) {
    const header = await read(8);
    const payload = await read(header.readUInt16BE(2) - 8);
    const answers = {
      0x12: () => [Buffer.from([0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff, 16, 0, 0, 0, 0, 0, 2])],
      0x10: () => logIn(payload),
      0x01: () => run(payload.toString("utf16le", payload.readUInt32LE())),
      0x03: () => [done()],
    };
    // In two packets, as a long reply would come.
    const reply = Buffer.concat(answers[header[0]]());
    write(Buffer.of(4, 0), int(2, 8 + 5), Buffer.of(0, 0, 1, 0), reply.subarray(0, 5));
    write(Buffer.of(4, 1), int(2, 3 + reply.length), Buffer.of(0, 0, 2, 0), reply.subarray(5));
  }
});

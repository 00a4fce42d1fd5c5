// The first exchange of DRDA.
import { int, serveTcp, startingUp } from "./serve.js";

if (process.env.LICENSE !== "accept") throw new Error("The licence has not been accepted");
const isDown = startingUp();

function codePoints(bytes) {
  return bytes.length > 0 ? [bytes.readUInt16BE(2), ...codePoints(bytes.subarray(bytes.readUInt16BE()))] : [];
}

serveTcp(50000, async ({ read, write }) => {
  const header = await read(6);
  const command = await read(header.readUInt16BE() - 6);
  if (isDown()) return;
  const isExcsat = header[2] === 0xd0 && `${codePoints(command)}` === `${0x1041}`;
  const fits = isExcsat && codePoints(command.subarray(4)).includes(0x1404);
  write(int(2, 10), Buffer.of(0xd0, fits ? 3 : 2, 0, 1), int(2, 4), int(2, fits ? 0x1443 : 0x124c));
  setTimeout(() => console.log("(*) Setup has completed."), 300);
});

/** A message's fields by number. Only varints and length-delimited fields, which is all that Pulsar's lookup has. */
export type Fields = Record<number, number | Buffer>;

export function encode(fields: Fields): Buffer {
  return Buffer.concat(
    Object.entries(fields).flatMap(([number, value]) =>
      typeof value === "number"
        ? [varint(Number(number) * 8), varint(value)]
        : [varint(Number(number) * 8 + 2), varint(value.length), value],
    ),
  );
}

export function decode(bytes: Buffer): Fields {
  let at = 0;
  const readVarint = (): number => {
    const byte = bytes.readUInt8(at++);
    return byte < 128 ? byte : byte - 128 + 128 * readVarint();
  };
  const fields: Fields = {};
  while (at < bytes.length) {
    const [tag, value] = [readVarint(), readVarint()];
    fields[tag >> 3] = tag % 8 === 2 ? bytes.subarray(at, (at += value)) : value;
  }
  return fields;
}

function varint(value: number): Buffer {
  return value < 128 ? Buffer.of(value) : Buffer.of(128 | value, ...varint(value >>> 7));
}

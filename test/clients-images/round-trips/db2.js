import db2 from "ibm_db";

export const license = true;

async function query(sql, values = []) {
  const connection = await db2.open(process.env.DB2_CONNECTION_STRING);
  return connection.query(sql, values).finally(() => connection.close());
}

export async function write(value) {
  await query("CREATE TABLE trip (content VARCHAR(99))");
  await query("INSERT INTO trip VALUES (?)", [value]);
}

export const read = async () => (await query("SELECT content FROM trip"))[0].CONTENT;

import sql from "mssql";

export const license = true;

async function query(text, value) {
  const pool = await new sql.ConnectionPool(process.env.MSSQL_CONNECTION_STRING).connect();
  try {
    return await pool.request().input("value", value).query(text);
  } finally {
    await pool.close();
  }
}

export const write = (value) => query("CREATE TABLE trip (value nvarchar(99)); INSERT trip VALUES (@value)", value);
export const read = async () => (await query("SELECT value FROM trip", "")).recordset[0].value;

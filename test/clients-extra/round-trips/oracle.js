import oracledb from "oracledb";

async function execute(sql, values = []) {
  const connection = await oracledb.getConnection({
    user: process.env.NODE_ORACLEDB_USER,
    password: process.env.NODE_ORACLEDB_PASSWORD,
    connectString: process.env.NODE_ORACLEDB_CONNECTIONSTRING,
  });
  return connection.execute(sql, values, { autoCommit: true }).finally(() => connection.close());
}

export const settings = { init: "schema.sql" };
export const files = { "schema.sql": "CREATE TABLE trip (content VARCHAR2(99));\n" };

export const write = (value) => execute("INSERT INTO trip VALUES (:1)", [value]);
export const read = async () => (await execute("SELECT content FROM trip")).rows[0][0];

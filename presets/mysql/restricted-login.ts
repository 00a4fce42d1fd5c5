import type { Server, Settings } from "devservices";
import { checkLogin } from "./log-in.js";
import { withQueryConnection } from "./query.js";
import type { Config } from "./settings.js";
import { quoteName, quoteText } from "./sql.js";

const SYSTEM_DATABASES = new Set(["mysql", "sys", "information_schema", "performance_schema"]);

/**
 * Leaves the app's user every privilege on the app's databases, and none on the server, such as `FILE`. The other users
 * are cut down to the same, because a trigger, view or routine runs with the privileges of the user who defined it.
 */
export async function createRestrictedLogin(server: Server, config: Config, password: string): Promise<Settings> {
  await withQueryConnection(server, config, async (sql) => {
    await sql("SET sql_mode = ''");
    const databases = (await sql("SHOW DATABASES")).rows.map(([name]) => String(name));
    const { rows } = await sql(`SELECT CONCAT(QUOTE(CONVERT(user USING utf8mb4)), '@', QUOTE(host)),
      user = ${quoteText(config.user)} FROM mysql.user WHERE user NOT REGEXP '^(mysql|mariadb)[.]|^$' AND host <> ''`);
    for (const [own] of rows.filter(([, isOwn]) => Number(isOwn))) {
      await sql(`ALTER USER ${String(own)} IDENTIFIED BY ${quoteText(password)}`);
    }
    const accounts = rows.map(([name]) => String(name)).join(", ");
    // With the grant option, a user could revoke the narrow grants below. This connection keeps what it began with.
    await sql(`REVOKE ALL PRIVILEGES, GRANT OPTION FROM ${accounts}`);
    // In a grant, a database's name is a pattern. Only the most exact one counts, so "%" is for new databases.
    for (const name of ["mysql", "sys"]) await sql(`GRANT SHOW VIEW ON ${name}.* TO ${accounts}`);
    const exact = databases
      .filter((name) => !SYSTEM_DATABASES.has(name))
      .map((name) => name.replaceAll(/[_%]/g, "\\$&"));
    for (const pattern of [...exact, "%"]) await sql(`GRANT ALL ON ${quoteName(pattern)}.* TO ${accounts}`);
  });
  // With no TLS, mysql2 can make only a login that the server has cached.
  await checkLogin(server, { user: config.user, password });
  return { password };
}

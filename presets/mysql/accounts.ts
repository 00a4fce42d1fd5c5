import type { Sql } from "./connection.js";
import { quoteName } from "./sql.js";

/** Each server makes these for itself. */
const BUILT_IN = /^(|root|healthcheck|PUBLIC|(mysql|mariadb)\..*)$/;
/** MySQL 8.2 divided this privilege in two, and 8.4 no longer knows it. */
const REPLACED = /\bSET_USER_ID\b/;
/** ALTER USER takes this clause only by itself. */
const DEFAULT_ROLE = / DEFAULT ROLE (.+?)(?= REQUIRE )/;

/** Statements that make a server's users and roles again on another of the same product, with their passwords. */
export interface Accounts {
  create: string[];
  /** A grant on a table needs that table, so these come after the data. */
  grant: string[];
}

export async function readAccounts(
  sql: Sql,
  isMariaDb: boolean,
  isLeftOut: (user: string, host: string) => boolean,
): Promise<Accounts> {
  // A password's hash may hold any byte.
  if (!isMariaDb) await sql("SET print_identified_with_as_hex = ON").catch(() => {});
  const { rows } = await sql("SELECT CONVERT(user USING utf8mb4), CONVERT(host USING utf8mb4) FROM mysql.user");
  const accounts: Accounts = { create: [], grant: [] };
  for (const [user = "", host = ""] of rows as string[][]) {
    if (BUILT_IN.test(user) || isLeftOut(user, host)) continue;
    // In MariaDB a role has no host.
    const isRole = isMariaDb && !host;
    const name = isRole ? quoteName(user) : `${quoteName(user)}@${quoteName(host)}`;
    accounts.create.push(`CREATE ${isRole ? "ROLE" : "USER"} IF NOT EXISTS ${name}`);
    const grants = (await sql(`SHOW GRANTS FOR ${name}`)).rows.map(String);
    accounts.grant.push(...grants.map((line) => line.replace(REPLACED, "SET_ANY_DEFINER,ALLOW_NONEXISTENT_DEFINER")));
    if (isRole) continue;
    const [login = "", ...rest] = String((await sql(`SHOW CREATE USER ${name}`)).rows[0]).split(DEFAULT_ROLE);
    accounts.grant.push(`${login} ${rest[1] ?? ""}`.replace(/^CREATE/, "ALTER"));
    if (rest[0]) accounts.grant.push(`SET DEFAULT ROLE ${rest[0]} TO ${name}`);
  }
  return accounts;
}

import type { ForeignContainer, Settings } from "devservices";
import { variable } from "../shared/foreign.js";

/** The ordinary user of a container that someone else started or, if it has none, root. */
export async function readSettings(container: ForeignContainer): Promise<Settings> {
  const read = (name: string) => variable(container, `MARIADB_${name}`, `MYSQL_${name}`);
  const [user, password, database = ""] = [await read("USER"), await read("PASSWORD"), await read("DATABASE")];
  if (user && password) return { user, password, database };
  return { user: "root", password: (await read("ROOT_PASSWORD")) ?? "", database };
}

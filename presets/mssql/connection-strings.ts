import type { Server } from "devservices";
import type { Login } from "./tds.js";

/** The ADO.NET form, which the `mssql` package reads. */
export function adoString({ host, port }: Server, { password, database }: Login): string {
  const quote = (text: string) => (/^[\w.!@#-]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
  const login = `Database=${quote(database)};User Id=sa;Password=${quote(password)}`;
  return `Server=${host},${port};${login};Encrypt=false;TrustServerCertificate=true`;
}

/** The JDBC form, which Prisma reads. */
export function prismaUrl(server: Server, { password, database }: Login): string {
  const quote = (text: string) => (/^\w+$/.test(text) ? text : `{${text}}`);
  const login = `database=${quote(database)};user=sa;password=${quote(password)}`;
  return `sqlserver://${server.getConnectionInfo()};${login};trustServerCertificate=true`;
}

import { container, defineExtension, owned } from "devservices";
import * as v from "valibot";
import { clientInit } from "../shared/client-init.js";
import { variable } from "../shared/foreign.js";
import { majorOf } from "../shared/image-version.js";
import { initFiles } from "../shared/init-setting.js";
import * as setting from "../shared/settings.js";
import { login } from "../shared/url.js";
import { adoString, prismaUrl } from "./connection-strings.js";
import { databaseCopies, databaseOpens } from "./databases.js";

const LICENSE = "https://go.microsoft.com/fwlink/?linkid=857698";
const DATABASE = "app";
const THREE_KINDS = /^(?:(?=.*[a-z])(?=.*[A-Z])(?=.*[^a-zA-Z])|(?=.*[a-zA-Z])(?=.*\d)(?=.*[^a-zA-Z\d])).{8,128}$/;
/** The folder is mssql-tools18 in newer images, and mssql-tools in older ones. */
const SQLCMD = 'for found in /opt/mssql-tools*/bin/sqlcmd; do :; done; exec "$found" "$@"';

export default defineExtension({
  name: "mssql",
  description: "Microsoft SQL Server.",
  verified: "documentation",
  detect: {
    packages: ["mssql", "tedious", "@prisma/adapter-mssql"],
    prisma: ["sqlserver"],
    unless: ["DATABASE_URL", "MSSQL_URL", "MSSQL_CONNECTION_STRING", "MSSQL_HOST"],
  },
  config: v.object({
    image: setting.image("mcr.microsoft.com/mssql/server:2022-CU13-ubuntu-22.04"),
    acceptLicense: setting.acceptLicense(LICENSE),
    password: setting.text("Devservices1", "The password of sa, the user that the app logs in as.", [
      THREE_KINDS,
      "must have 8 to 128 characters, of three kinds among upper case, lower case, digits and symbols",
    ]),
    database: setting.database(DATABASE),
    init: initFiles(".sql scripts for sqlcmd"),
  }),
  secrets: ["password"],
  services({ name, config }) {
    const { image, password } = config;
    const loginTo = (database = config.database) => ({ password, database });
    const url = (address: string, database = config.database) =>
      `mssql://${login({ user: "sa", password })}${address}/${encodeURIComponent(database)}`;
    const sqlcmd = (database = config.database, ...flags: string[]) => ({
      command: ["sh", "-c", SQLCMD, "sqlcmd", "-C", "-I", "-S", "127.0.0.1", "-U", "sa", "-d", database, ...flags],
      env: { SQLCMDPASSWORD: password },
    });
    return owned()
      .feature("mssql")
      .name(name)
      .startable(() =>
        container({
          image,
          check: () => setting.requireLicense(name, config.acceptLicense, LICENSE),
          platform: "linux/amd64",
          ports: [1433],
          containerEnv: { ACCEPT_EULA: "Y", MSSQL_SA_PASSWORD: password, MSSQL_MEMORY_LIMIT_MB: "2048" },
          data: { path: "/var/opt/mssql", version: () => majorOf(image) },
          ready: databaseOpens(loginTo()),
          timeout: "3m",
        }),
      )
      .url(url)
      .values({ user: "sa", password, database: (_server, copy) => copy ?? config.database })
      .config({ MSSQL_USER: "sa", MSSQL_PASSWORD: password })
      .configProvider({
        DATABASE_URL: (server, copy) => prismaUrl(server, loginTo(copy)),
        MSSQL_URL: (server, copy) => url(server.getConnectionInfo(), copy),
        MSSQL_CONNECTION_STRING: (server, copy) => adoString(server, loginTo(copy)),
        MSSQL_HOST: (server) => server.host,
        MSSQL_PORT: (server) => server.port,
        MSSQL_DATABASE: (_server, copy) => copy ?? config.database,
      })
      .dataSettings("password")
      .init(clientInit(config.init, { extension: ".sql", client: (file, copy) => sqlcmd(copy, "-b", "-i", file) }))
      .isolation(databaseCopies(password))
      .shell(() => sqlcmd())
      .recognize({
        images: ["mssql/server", "mssql/rhel/server", "azure-sql-edge"],
        settings: async (found) => ({
          password: await variable(found, "MSSQL_SA_PASSWORD", "SA_PASSWORD"),
          database: config.database === DATABASE ? "master" : config.database,
        }),
      })
      .build();
  },
});

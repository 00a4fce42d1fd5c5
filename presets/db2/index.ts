import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { majorOf } from "../shared/image-version.js";
import { oncePerContainer } from "../shared/once-per-container.js";
import * as setting from "../shared/settings.js";
import { login } from "../shared/url.js";
import { exchangesAttributes } from "./drda.js";

const LICENSE = "https://www.ibm.com/docs/en/db2/12.1.0?topic=deployments-db2-community-edition-docker";

export default defineExtension({
  name: "db2",
  description: "IBM Db2 Community Edition.",
  verified: "documentation",
  detect: { packages: ["ibm_db", "@sequelize/db2"], unless: ["DB2_CONNECTION_STRING", "DB2_URL", "DB2_HOST"] },
  config: v.object({
    image: setting.image("icr.io/db2_community/db2:12.1.5.0"),
    acceptLicense: setting.acceptLicense(LICENSE),
    user: setting.user("db2inst1", [/^[a-z][a-z\d_]{0,7}$/, "must be up to 8 lower-case letters and digits"]),
    password: setting.password("devservices", [/^[^\s;'"$`\\]+$/, "must not hold spaces, quotes, ;, $ or \\"]),
    database: setting.database("app", [/^[A-Za-z]\w{0,7}$/, "must be a letter and then up to 7 letters or digits"]),
    privileged: setting.flag(true, "IBM asks for a privileged container. Without, it gets IPC_LOCK and IPC_OWNER."),
  }),
  secrets: ["password"],
  services({ name, config: { image, acceptLicense, user, password, database, privileged } }) {
    const url = (address: string) => `db2://${login({ user, password })}${address}/${database}`;
    return owned()
      .feature("db2")
      .name(name)
      .startable(() =>
        container({
          image,
          check: () => setting.requireLicense(name, acceptLicense, LICENSE),
          platform: "linux/amd64",
          ports: [50000],
          privileged,
          capabilities: ["IPC_LOCK", "IPC_OWNER"],
          // The data holds the host's name, in db2nodes.cfg.
          hostname: "db2server",
          containerEnv: {
            LICENSE: "accept",
            DB2INSTANCE: user,
            DB2INST1_PASSWORD: password,
            DBNAME: database,
            AUTOCONFIG: "false",
            ARCHIVE_LOGS: "false",
          },
          data: { path: "/database", version: () => majorOf(image) },
          // The server answers for minutes before the database has been made.
          ready: [exchangesAttributes, oncePerContainer(wait.log("Setup has completed"))],
          timeout: "10m",
        }),
      )
      .url(url)
      .values({ user, password, database })
      .config({ DB2_USER: user, DB2_PASSWORD: password, DB2_DATABASE: database })
      .configProvider({
        DB2_CONNECTION_STRING: ({ host, port }) =>
          `DATABASE=${database};HOSTNAME=${host};PORT=${port};PROTOCOL=TCPIP;UID=${user};PWD=${password}`,
        DB2_URL: (server) => url(server.getConnectionInfo()),
        DB2_HOST: (server) => server.host,
        DB2_PORT: (server) => server.port,
      })
      .dataSettings("user", "password", "database")
      .shell(() => ({ command: ["su", "-", user, "-c", `DB2DBDFT=${database} db2`] }))
      .recognize({
        images: ["db2_community/db2", "ibmcom/db2"],
        settings: ({ env }) => ({
          user: env.DB2INSTANCE || "db2inst1",
          password: env.DB2INST1_PASSWORD,
          database: env.DBNAME || database,
        }),
      })
      .build();
  },
});

import { container, defineExtension, owned, type Server, wait } from "devservices";
import * as v from "valibot";
import { clientInit } from "../shared/client-init.js";
import { variable } from "../shared/foreign.js";
import { majorOf } from "../shared/image-version.js";
import { initFiles } from "../shared/init-setting.js";
import { oncePerContainer } from "../shared/once-per-container.js";
import * as setting from "../shared/settings.js";
import { login } from "../shared/url.js";
import { listenerAccepts } from "./tns.js";

const BUILT_IN = "FREEPDB1";
// The image puts these into SQL as they are.
const NAME: setting.Rule = [/^[A-Za-z]\w{0,29}$/, "must be a letter and then up to 29 letters, digits or _"];
const PASSWORD: setting.Rule = [/^[^"&\n]+$/, 'must not hold " or &'];

export default defineExtension({
  name: "oracle",
  description: "Oracle Database Free.",
  verified: "documentation",
  detect: {
    packages: ["oracledb"],
    unless: ["NODE_ORACLEDB_CONNECTIONSTRING", "ORACLE_URL", "ORACLE_CONNECT_STRING"],
  },
  config: v.object({
    image: setting.image("gvenzl/oracle-free:23.26.2-slim"),
    user: setting.user("app", NAME),
    password: setting.text("app", "The password of the user, and of SYS and SYSTEM.", PASSWORD),
    database: setting.text(BUILT_IN, "The pluggable database. Another name makes the first start slower.", NAME),
    init: initFiles(".sql scripts for SQL*Plus"),
  }),
  secrets: ["password"],
  services({ name, config: { image, user, password, database, init } }) {
    const url = (address: string) => `oracle://${login({ user, password })}${address}/${database}`;
    const connectString = (server: Server) => `${server.getConnectionInfo()}/${database}`;
    const logon = `${user}/"${password}"@//127.0.0.1:1521/${database}`;
    const env = { NLS_LANG: ".AL32UTF8" };
    return owned()
      .feature("oracle")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [1521],
          containerEnv: {
            ORACLE_PASSWORD: password,
            ORACLE_DATABASE: database.toUpperCase() === BUILT_IN ? undefined : database,
            APP_USER: user,
            APP_USER_PASSWORD: password,
          },
          data: { path: "/opt/oracle/oradata", version: () => majorOf(image) },
          // The listener knows the service before the app's user exists. The image's own check waits for that too.
          ready: [listenerAccepts(database), oncePerContainer(wait.exec(["healthcheck.sh"]))],
          timeout: "5m",
        }),
      )
      .url(url)
      .values({ user, password, database })
      .config({ NODE_ORACLEDB_USER: user, NODE_ORACLEDB_PASSWORD: password })
      .configProvider({
        NODE_ORACLEDB_CONNECTIONSTRING: connectString,
        ORACLE_CONNECT_STRING: connectString,
        ORACLE_URL: (server) => url(server.getConnectionInfo()),
      })
      .dataSettings("user", "password", "database")
      .init(
        clientInit(init, {
          extension: ".sql",
          client: (file) => ({ command: ["sqlplus", "-S", "-L", logon, `@${file}`], env }),
          wrap: (script) => `WHENEVER SQLERROR EXIT FAILURE\nSET DEFINE OFF\nSET SQLBLANKLINES ON\n${script}\nEXIT\n`,
        }),
      )
      .shell(() => ({ command: ["sqlplus", "-L", logon], env }))
      .recognize({
        images: ["gvenzl/oracle-free", "gvenzl/oracle-xe"],
        settings: async (found) => ({
          user: found.env.APP_USER || "system",
          password: await variable(found, "APP_USER_PASSWORD", "ORACLE_PASSWORD"),
          database:
            (await variable(found, "ORACLE_DATABASE"))?.split(",")[0] ??
            (found.image.includes("oracle-xe") ? "XEPDB1" : BUILT_IN),
        }),
      })
      .build();
  },
});

import { container, defineExtension, owned, wait } from "devservices";
import { httpUrl } from "../shared/address.js";
import { variable } from "../shared/foreign.js";
import { INIT_EXTENSIONS } from "../shared/init-setting.js";
import { login } from "../shared/url.js";
import { clientCommand, execute, runQuery } from "./client.js";
import { HTTP, NATIVE, schema, SMALL_SERVER } from "./settings.js";

export default defineExtension({
  name: "clickhouse",
  description: "ClickHouse.",
  verified: "stand-in",
  config: schema,
  secrets: ["password"],
  detect: { packages: ["@clickhouse/client", "clickhouse"], unless: ["CLICKHOUSE_URL", "CLICKHOUSE_HOST"] },
  services({ name, config }) {
    const { image, user, password, database } = config;
    const url = (address: string, copy = database) => `http://${login({ user, password })}${address}/${copy}`;
    return owned()
      .feature("clickhouse")
      .name(name)
      .serviceConfig({ image, user, password, database })
      .dataSettings("database")
      .startable(() =>
        container({
          image,
          ports: { http: HTTP, native: NATIVE },
          containerEnv: {
            CLICKHOUSE_USER: user,
            CLICKHOUSE_PASSWORD: password,
            CLICKHOUSE_DB: database,
            CLICKHOUSE_DEFAULT_ACCESS_MANAGEMENT: "1",
          },
          files: { "/etc/clickhouse-server/config.d/devservices.xml": { content: SMALL_SERVER } },
          data: "/var/lib/clickhouse",
          // The image's temporary set-up server listens only inside the container.
          ready: wait.custom((server, { signal }) => execute(server, config, "SELECT 1", { signal }), "a login"),
        }),
      )
      .url(url)
      .values({ user, password, database: (_server, copy) => copy ?? database })
      .configProvider({
        CLICKHOUSE_URL: (server, copy) => url(server.getConnectionInfo(), copy),
        CLICKHOUSE_USER: () => user,
        CLICKHOUSE_PASSWORD: () => password,
        CLICKHOUSE_DATABASE: (_server, copy) => copy ?? database,
      })
      .links({ "SQL console": httpUrl(HTTP, `/play?user=${user}`) })
      .init({
        files: config.init,
        extensions: INIT_EXTENSIONS,
        run: async (server, context) => (await import("./init.js")).runInit(server, config, context),
      })
      .isolation({
        create: async (server, copy) => void (await execute(server, config, `CREATE DATABASE ${copy}`)),
        remove: async (server, copy) => void (await execute(server, config, `DROP DATABASE IF EXISTS ${copy}`)),
        list: async (server) => (await execute(server, config, "SHOW DATABASES")).trim().split("\n"),
      })
      .recognize({
        images: ["clickhouse", "clickhouse-server"],
        settings: async (foreign) => ({
          user: (await variable(foreign, "CLICKHOUSE_USER")) ?? "default",
          password: (await variable(foreign, "CLICKHOUSE_PASSWORD")) ?? "",
          database: (await variable(foreign, "CLICKHOUSE_DB")) ?? "default",
        }),
      })
      .shell(() => ({ command: clientCommand(config) }))
      .query((server, sql, options) => runQuery(server, config, sql, options))
      .build();
  },
});

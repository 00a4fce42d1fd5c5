import { container, type ImageInfo, type Mode, owned, type Server, type ServiceContext, wait } from "devservices";
import { lazyBrowser } from "../shared/lazy-browser.js";
import { fileHead, orPacked } from "../shared/file-head.js";
import { login } from "../shared/url.js";
import { clientCommand, isMariaDb } from "./client.js";
import { checkLogin } from "./log-in.js";
import { localServer } from "./local.js";
import { localMysql } from "./local-mysql.js";
import { type Config, type Flavor, PORT } from "./settings.js";
import { grantAll } from "./sql.js";

// A warm start in dev mode needs none of these.
const copies = () => import("./copies.js");
const dumps = () => import("./dump.js");
const init = () => import("./init.js");
const query = () => import("./query.js");
const recognition = () => import("./recognition.js");

// Either client works with either server.
const IMAGES = ["mysql", "mysql/mysql-server", "percona", "percona/percona-server", "mariadb"];

/** Each release of MySQL 8 knows one or two of these. Older ones and MariaDB need none. */
const NATIVE_PASSWORD = [
  "--loose-mysql-native-password=ON",
  "--loose-authentication-policy=mysql_native_password",
  "--loose-default-authentication-plugin=mysql_native_password",
];

/** MySQL and MariaDB differ only in their names. */
export function declareServer(flavor: Flavor, scheme: string, { name, config, mode }: ServiceContext<Config>) {
  const { image, user, password, database, nativePassword } = config;
  const url = (protocol: string, address: string, copy?: string) =>
    `${protocol}://${login({ user, password })}${address}/${encodeURIComponent(copy ?? database)}`;
  const variables = (prefix: string, protocol: string) => ({
    [`${prefix}_URL`]: (server: Server, copy?: string) => url(protocol, server.getConnectionInfo(), copy),
    [`${prefix}_HOST`]: (server: Server) => server.host,
    [`${prefix}_PORT`]: (server: Server) => server.port,
    [`${prefix}_USER`]: () => user,
    [`${prefix}_PASSWORD`]: () => password,
    [`${prefix}_DATABASE`]: (_server: Server, copy?: string) => copy ?? database,
  });

  const service = owned()
    .feature(flavor)
    .name(name)
    .serviceConfig({ image, user, password, database, ...(nativePassword && { nativePassword }) })
    .dataSettings("user", "password", "database")
    .tls(
      config.ssl
        ? { flags: (files) => Object.entries(files).map(([kind, path]) => `--ssl-${kind}=${path}`) }
        : undefined,
    )
    .startable(() =>
      container({
        image,
        ports: [PORT],
        command: [...serverFlags(mode), ...(nativePassword && /:8\b/.test(image) ? NATIVE_PASSWORD : [])],
        containerEnv: imageEnv(flavor.toUpperCase(), config),
        // The image gives the user one database. Copies for tests, and Prisma's shadow database, need more.
        files: { "/docker-entrypoint-initdb.d/00-devservices.sql": { content: grantAll(user) } },
        data: { path: "/var/lib/mysql", version: releaseSeries, memory: mode === "test" },
        local: flavor === "mariadb" || isMariaDb(config) ? localServer(config) : localMysql(config),
        // The image's temporary set-up server has no network, so it cannot pass for the real one.
        ready: {
          ...wait.custom((server, { signal }) => checkLogin(server, config, signal), "a login"),
          light: { protocol: "mysql", login: { user, password } },
        },
      }),
    )
    .url((address, copy) => url(scheme, address, copy))
    .values({ user, password, database: (_server, copy) => copy ?? database })
    .configProvider({
      DATABASE_URL: (server, copy) => url(scheme, server.getConnectionInfo(), copy),
      ...variables(flavor.toUpperCase(), flavor),
      ...variables("MYSQL", "mysql"),
    })
    .init({
      files: config.init,
      extensions: [".sh", ...orPacked(".sql")],
      classify: (file) => (/^-- (MySQL|MariaDB) dump /m.test(fileHead(file)) ? "run" : undefined),
      run: async (server, context) => (await init()).runInit(server, config, context),
    })
    .dumps({
      extension: ".sql",
      dump: async (server, context) => (await dumps()).dump(server, config, context),
      others: async (server) => (await dumps()).otherDatabases(server, config),
      countRows: async (server) => (await dumps()).countRows(server, config),
    })
    .isolation({
      draft: /^(|mysql|sys)$/i.test(database) ? undefined : database,
      sharedState: async (server) => (await copies()).sharedState(server, config),
      recycle: async (server, used, copy, template) => (await copies()).recycle(server, config, used, copy, template),
      create: async (server, copy, template) => (await copies()).create(server, config, copy, template),
      remove: async (server, copy) => (await copies()).remove(server, config, copy),
      list: async (server) => (await copies()).list(server, config),
      seal: async (server, copy, template) => (await copies()).seal(server, config, copy, template),
    })
    .recognize({ images: IMAGES, settings: async (foreign) => (await recognition()).readSettings(foreign) })
    .shell((server) => clientCommand(server, config, "client", database ? [`--database=${database}`] : []))
    .browser(lazyBrowser(async () => (await import("./browse.js")).browser(config)))
    .restrictedLogin(async (server, secret) =>
      (await import("./restricted-login.js")).createRestrictedLogin(server, config, secret),
    )
    .query(async (server, sql, options) => (await query()).runQuery(server, config, sql, options));
  if (mode !== "test" || flavor !== "mysql") return service;
  return service.postStartHook(async (server) => (await copies()).endLogThreads(server, config));
}

/** `loose` makes a flag harmless where the server does not know it. */
function serverFlags(mode: Mode): string[] {
  const small = ["--skip-log-bin", "--performance-schema=OFF", "--loose-mysqlx=OFF"];
  // Test data is thrown away, and every test file may hold a pool of its own.
  const quick = ["--innodb-flush-log-at-trx-commit=0", "--innodb-doublewrite=0", "--max-connections=500"];
  return mode === "test" ? [...small, ...quick] : small;
}

function imageEnv(prefix: string, { user, password, database }: Config): Record<string, string> {
  return {
    ...(password ? { [`${prefix}_ROOT_PASSWORD`]: password } : { MYSQL_ALLOW_EMPTY_PASSWORD: "1" }),
    ...(password && user !== "root" && { [`${prefix}_USER`]: user, [`${prefix}_PASSWORD`]: password }),
    [`${prefix}_DATABASE`]: database,
    [`${prefix}_INITDB_SKIP_TZINFO`]: "1",
  };
}

/** A newer series rewrites the data, which the older one can then no longer read. */
function releaseSeries({ env }: ImageInfo): string | undefined {
  return /\d+\.\d+/.exec(env.MARIADB_VERSION ?? env.MYSQL_VERSION ?? "")?.[0];
}

import { container, defineExtension, owned, type Server, wait } from "devservices";
import { lazyBrowser } from "../shared/lazy-browser.js";
import { isLoopback } from "../shared/tls.js";
import { login } from "../shared/url.js";
import { firstUser } from "./first-user.js";
import { CACHE, configureImage, dataFolder, dataVersion, loginOfImage } from "./image.js";
import { classify, EXTENSIONS } from "./init-files.js";
import { localServer } from "./local.js";
import { closePool } from "./pool.js";
import { checkLogin } from "./probe.js";
import { clientEnv, type Config, MAINTENANCE, PORT, schema, serverFlags, shellCommand, TLS } from "./settings.js";

// A warm start in dev mode needs none of these.
const copies = () => import("./copies.js");
const dumps = () => import("./dump.js");
const restart = () => import("./restart.js");
const init = () => import("./init.js");
const query = () => import("./query.js");
const recognition = () => import("./recognition.js");

export default defineExtension({
  name: "postgres",
  description: "PostgreSQL 15 to 18, and images built on it, such as PostGIS and pgvector.",
  verified: "stand-in",
  config: schema,
  secrets: ["password"],
  detect: {
    packages: ["pg", "postgres", "pg-promise", "slonik", "@prisma/adapter-pg", "@mikro-orm/postgresql", "pg-boss"],
    prisma: ["postgresql", "postgres"],
    unless: ["DATABASE_URL", "POSTGRES_URL", "PGHOST"],
  },
  services({ name, config, mode }) {
    const { image, user, password, database } = config;
    const isTest = mode === "test";
    const flags = serverFlags(mode);
    const first = firstUser(config);
    const url = (server: Server, copy?: string) => connectionUrl(config, server.getConnectionInfo(), copy);
    let ranOnlyDumps = false;
    const service = owned()
      .feature("postgres")
      .name(name)
      .serviceConfig({ image, user, password, database, flags })
      .dataSettings("user", "password", "database")
      .imageSettings(loginOfImage)
      .tls(config.ssl ? TLS : undefined)
      .startable(() =>
        container({
          image,
          ports: [PORT],
          containerEnv: {
            POSTGRES_USER: first.name,
            POSTGRES_DB: database,
            ...(password ? { POSTGRES_PASSWORD: password } : { POSTGRES_HOST_AUTH_METHOD: "trust" }),
          },
          ...(first.statements.length > 0 && {
            files: { "/docker-entrypoint-initdb.d/00-devservices-user.sql": { content: first.statements.join("") } },
          }),
          // Parallel queries outgrow an engine's default of 64 MB.
          shmSize: 256 * 2 ** 20,
          data: { path: dataFolder, version: dataVersion, memory: isTest },
          cache: { path: CACHE, key: { user, password, database } },
          configure: (context) => configureImage(context, flags, isTest || config.init.length > 0),
          local: localServer(config, flags),
          ready: {
            ...wait.custom((server, context) => checkLogin(server, { name, config, mode }, context), "a login"),
            light: { protocol: "postgres", login: { user, password, database } },
          },
        }),
      )
      .url((address, copy) => connectionUrl(config, address, copy))
      .values({ user, password, database: (_server, copy) => copy ?? database })
      .configProvider({
        DATABASE_URL: url,
        POSTGRES_URL: url,
        PGHOST: (server) => server.host,
        PGPORT: (server) => server.port,
        PGUSER: () => user,
        PGPASSWORD: () => password || undefined,
        PGDATABASE: (_server, copy) => copy ?? database,
      })
      .init({
        files: config.init,
        extensions: EXTENSIONS,
        classify,
        run: async (server, context) => void (ranOnlyDumps = !(await (await init()).runInit(server, config, context))),
      })
      .afterScripts(async (server, context) => {
        if (!ranOnlyDumps) await (await restart()).applyParameters(server, { name, config, mode }, context);
        ranOnlyDumps = false;
      })
      .dumps({
        extension: ".sql",
        dump: async (server, context) => (await dumps()).dump(server, config, context),
        others: async (server) => (await dumps()).otherDatabases(server, config),
        countRows: async (server) => (await import("./row-counts.js")).countRows(server, config),
      })
      .isolation({
        draft: database === MAINTENANCE ? undefined : database,
        sharedState: async (server) => (await copies()).sharedState(server, config),
        create: async (server, copy, template) => (await copies()).create(server, config, copy, template),
        remove: async (server, copy) => (await copies()).remove(server, config, copy),
        list: async (server) => (await copies()).list(server, config),
        seal: async (server, copy, template) => (await copies()).seal(server, config, copy, template),
        spare: {
          keep: async (server, copy, spare) => (await copies()).keepSpare(server, config, copy, spare),
          take: async (server, spare, copy) => (await copies()).takeSpare(server, config, spare, copy),
        },
        close: async (server) => closePool(server),
      })
      .recognize({
        images: [
          "postgres",
          "postgresql",
          "bitnami/postgresql",
          "bitnamilegacy/postgresql",
          "postgis/postgis",
          "imresamu/postgis",
          "pgvector/pgvector",
          "ankane/pgvector",
          "timescale/timescaledb",
          "timescale/timescaledb-ha",
          "paradedb/paradedb",
          "pgautoupgrade/pgautoupgrade",
        ],
        quarkus: "postgresql",
        settings: async (foreign) => (await recognition()).readSettings(foreign),
      })
      .shell((server) => ({ command: shellCommand(server), env: clientEnv(server, config) }))
      .browser(lazyBrowser(async () => (await import("./browse.js")).browser(config)))
      .restrictedLogin(async (server, secret) =>
        (await import("./restricted-login.js")).createRestrictedLogin(server, config, secret),
      )
      .query(async (server, sql, options) => (await query()).runQuery(server, config, sql, options));
    if (!isTest) return service.build();
    return service.postStartHook(async (server) => (await copies()).keepImageData(server, config)).build();
  },
});

function connectionUrl({ user, password, database, ssl }: Config, address: string, copy?: string): string {
  // pg does not decode an escaped `@`, `/` or `&` in the path, and no client needs them escaped there.
  const path = encodeURI(copy ?? database).replaceAll(/[?#]/g, encodeURIComponent);
  // With no sslrootcert, which postgres.js would send to the server as a parameter.
  const options = ssl && isLoopback(address) ? "?sslmode=verify-full" : "";
  return `postgresql://${password ? login({ user, password }) : `${encodeURIComponent(user)}@`}${address}/${path}${options}`;
}

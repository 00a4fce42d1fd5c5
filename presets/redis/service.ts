import { container, owned, type Server, type ServiceContext, wait } from "devservices";
import * as v from "valibot";
import { execPort } from "../shared/address.js";
import * as setting from "../shared/settings.js";
import { lazyBrowser } from "../shared/lazy-browser.js";
import { sslSetting } from "../shared/tls.js";
import { login } from "../shared/url.js";
import { call } from "./call.js";
import {
  configureImage,
  DATABASES,
  dataFolder,
  dataVersion,
  type Flavor,
  localServer,
  poolPorts,
  PORT,
  TLS,
} from "./server.js";

const MAX_COPIES = 1024;

// A warm start in dev mode does not need this.
const copies = () => import("./copies.js");

export const schemaFor = (image: string) =>
  v.object({
    image: setting.image(image),
    password: setting.setting(v.string(), "", "The password. If it is empty, none is asked for."),
    ssl: sslSetting,
  });

type Config = v.InferOutput<ReturnType<typeof schemaFor>>;

const IMAGES = {
  redis: ["redis", "bitnami/redis", "bitnamilegacy/redis", "redis/redis-stack", "redis/redis-stack-server"],
  valkey: ["valkey/valkey", "valkey/valkey-bundle", "bitnami/valkey", "bitnamilegacy/valkey"],
};

/** Redis and Valkey differ only in their names. */
export function declareServer(flavor: Flavor, { name, config, mode }: ServiceContext<Config>) {
  const { image, password, ssl } = config;
  const databases = mode === "test" ? DATABASES : undefined;
  const url = (address: string, copy?: string) =>
    `${ssl ? "rediss" : "redis"}://${password && login({ user: "default", password })}${address}${copy ? "/0" : ""}`;
  const at = async (server: Server, copy?: string) => (copy ? (await copies()).address(server, copy) : server);
  const variables = (prefix: string) => ({
    [`${prefix}_URL`]: async (server: Server, copy?: string) => {
      const { host, port } = await at(server, copy);
      return url(`${host.includes(":") ? `[${host}]` : host}:${port}`, copy);
    },
    [`${prefix}_HOST`]: async (server: Server, copy?: string) => (await at(server, copy)).host,
    [`${prefix}_PORT`]: async (server: Server, copy?: string) => (await at(server, copy)).port,
    [`${prefix}_PASSWORD`]: () => password || undefined,
    [`${prefix}_DB`]: (_server: Server, copy?: string) => copy && "0",
  });

  return owned()
    .feature(flavor)
    .name(name)
    .serviceConfig({ image, password, databases })
    .startable(() =>
      container({
        image,
        ports: [PORT],
        copyPorts: mode === "test" ? poolPorts() : undefined,
        data: { path: dataFolder, version: (info) => dataVersion(flavor, info, image), memory: mode === "test" },
        configure: (context) => configureImage(context, { password, databases, ssl }),
        local: localServer(flavor, image, { password, databases, ssl }),
        ready: {
          ...wait.custom((server, { signal }) => call(server, config, [["PING"]], signal), "an answer to PING"),
          light: { protocol: "redis", login: { password, ssl } },
        },
      }),
    )
    .tls(ssl ? TLS : undefined)
    .url(url)
    .values({ password, database: "0" })
    .configProvider({ ...variables(flavor.toUpperCase()), ...variables("REDIS") })
    .isolation({
      names: Array.from({ length: MAX_COPIES }, (_, number) => String(number)),
      address: async (server, copy) => (await copies()).address(server, copy),
      inUse: async (server, copy) => (await copies()).inUse(server, config, copy),
      create: async (server, copy) => (await copies()).create(server, config, copy),
      remove: async (server, copy) => (await copies()).remove(server, config, copy),
      // What a crashed run leaves is emptied by its next user.
      list: async () => [],
      close: async (server) => (await copies()).close(server),
    })
    .browser(lazyBrowser(async () => (await import("./browse.js")).browser(config), { editable: false }))
    .recognize({
      // A Redis client works with Valkey's server, and the other way round.
      images: [...IMAGES.redis, ...IMAGES.valkey],
      quarkus: "redis",
      usableByQuarkus: !password && !ssl,
      settings: async (foreign) => ({
        ...(await (await import("./recognition.js")).readSettings(foreign)),
        ssl: undefined,
      }),
    })
    .shell((server) => {
      const env: Record<string, string> = password ? { REDISCLI_AUTH: password, VALKEYCLI_AUTH: password } : {};
      const port = ["-p", String(execPort(server, PORT)), ...(ssl ? ["--tls", "--insecure"] : [])];
      if (process.platform === "win32" && server.backend === "local") return { command: ["redis-cli", ...port], env };
      const either = 'exec "$(command -v valkey-cli || echo redis-cli)" "$@"';
      return { command: ["sh", "-c", either, "sh", ...port], env };
    });
}

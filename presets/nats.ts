import { container, defineExtension, exchange, owned, type Server, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { argument } from "./shared/foreign.js";
import { flagsOf } from "./shared/local-flags.js";
import * as setting from "./shared/settings.js";

const PORT = 4222;
const MONITORING = 8222;

export default defineExtension({
  name: "nats",
  description: "NATS, with JetStream.",
  verified: "stand-in",
  config: v.object({
    image: setting.image("nats:2.14.5-alpine"),
    user: setting.user("app"),
    password: setting.setting(v.string(), "", "The user's password. If it is empty, no login is asked for."),
  }),
  secrets: ["password"],
  detect: { packages: ["nats", "@nats-io/transport-node", "@nats-io/jetstream"], unless: ["NATS_URL", "NATS_SERVERS"] },
  services({ name, config }) {
    const { image, user, password } = config;
    const login = password ? [`--user=${user}`, `--pass=${password}`] : [];
    const place = (data: string, port?: number, monitoring?: number) => [
      `--store_dir=${data}`,
      `--port=${port}`,
      `--http_port=${monitoring}`,
    ];
    return owned()
      .feature("nats")
      .name(name)
      .serviceConfig(config)
      .startable(() =>
        container({
          image,
          ports: { client: PORT, monitoring: MONITORING },
          command: ["--jetstream", ...place("/data", PORT, MONITORING), ...login],
          data: "/data",
          ready: wait.custom((server, { signal }) => ping(server, user, password, signal), "an answer to PING"),
          local: {
            program: {
              onPath: ["nats-server"],
              install: "Install NATS, such as with `apt install nats-server` or `brew install nats-server`.",
            },
            launch: ({ program, ports, data, command }) => ({
              // Of two flags with one name, the later counts.
              command: [
                program,
                ...flagsOf(command, "nats-server"),
                "--addr=127.0.0.1",
                ...place(data, ports[PORT], ports[MONITORING]),
              ],
            }),
          },
        }),
      )
      .url((address) => `nats://${address}`)
      .values({ user, password })
      .configProvider({
        // The JavaScript client takes no login from a URL.
        NATS_URL: (server) => `nats://${server.getConnectionInfo()}`,
        NATS_USER: () => (password ? user : undefined),
        NATS_PASSWORD: () => password || undefined,
      })
      .links({ Monitoring: httpUrl(MONITORING) })
      .recognize({
        images: ["nats"],
        settings: (foreign) => ({
          user: argument(foreign, "--user") ?? user,
          password: argument(foreign, "--pass") ?? "",
        }),
      })
      .build();
  },
});

/** The server opens this port only once JetStream has recovered its streams. */
async function ping({ host, port }: Server, user: string, pass: string, signal: AbortSignal): Promise<void> {
  const send = `CONNECT ${JSON.stringify({ verbose: false, ...(pass && { user, pass }) })}\r\nPING\r\n`;
  const reply = await exchange({ host, port, send, signal, until: /^(PONG|-ERR .*)\r\n/m });
  const error = /^-ERR (.*)/m.exec(String(reply))?.[1];
  if (error) throw /Authorization/.test(error) ? wait.fatal(`it refused the login: ${error}`) : new Error(error);
}

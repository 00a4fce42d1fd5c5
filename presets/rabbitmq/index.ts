import { container, defineExtension, type Launch, type LaunchContext, owned, type Server, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "../shared/address.js";
import { variable } from "../shared/foreign.js";
import * as setting from "../shared/settings.js";
import { login } from "../shared/url.js";
import { checkLogin } from "./probe.js";
import { MANAGEMENT, virtualHosts } from "./virtual-hosts.js";

const PORT = 5672;

export default defineExtension({
  name: "rabbitmq",
  description: "RabbitMQ, with its management console.",
  verified: "stand-in",
  config: v.object({
    image: setting.image("rabbitmq:4.3.5-management-alpine"),
    // The broker reads its variables as Latin-1, and clients send UTF-8.
    user: setting.user("guest", setting.ASCII, [/^[^:]*$/, "must not hold a colon"]),
    password: setting.password("guest", setting.ASCII),
    vhost: setting.text("/", "The app's virtual host.", setting.ASCII, [
      /^.{1,63}$/,
      "must not be longer than 63 characters",
    ]),
    plugins: setting.list("More plugins to enable, such as rabbitmq_shovel.", [
      /^[a-z]\w*$/,
      "must be a plugin's name",
    ]),
  }),
  secrets: ["password"],
  detect: {
    packages: ["amqplib", "amqp-connection-manager", "rabbitmq-client", "@cloudamqp/amqp-client", "rascal"],
    unless: ["AMQP_URL", "RABBITMQ_URL", "RABBITMQ_HOST", "CLOUDAMQP_URL"],
  },
  services({ name, config }) {
    const { image, user, password, vhost, plugins } = config;
    const url = (address: string, copy = vhost) =>
      `amqp://${login({ user, password })}${address}${copy === "/" ? "" : `/${encodeURIComponent(copy)}`}`;
    const provideUrl = (server: Server, copy?: string) => url(server.getConnectionInfo(), copy);
    // Copies for tests are made through the management plugin, which the plain official tags have but leave off.
    const setsPlugins = plugins.length > 0 || /(^|\/)rabbitmq(:(?!.*management)|@|$)/.test(image);
    const enabled = `[${[...new Set(["rabbitmq_management", ...plugins])].join(",")}].\n`;
    return owned()
      .feature("rabbitmq")
      .name(name)
      .serviceConfig(config)
      .dataSettings("user", "password", "vhost")
      .startable(() =>
        container({
          image,
          ports: { amqp: PORT, management: MANAGEMENT },
          containerEnv: {
            RABBITMQ_DEFAULT_USER: user,
            RABBITMQ_DEFAULT_PASS: password,
            RABBITMQ_DEFAULT_VHOST: vhost,
            // Data is filed under the node's name, which would otherwise change with the container.
            RABBITMQ_NODENAME: "rabbit@localhost",
            RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: "+S 2:2",
          },
          files: setsPlugins ? { "/etc/rabbitmq/enabled_plugins": { content: enabled } } : {},
          configure: permitTransientQueues,
          data: "/var/lib/rabbitmq",
          ready: wait.custom((server, { signal }) => checkLogin(server, config, signal), "a login"),
          timeout: "2m",
        }),
      )
      .url(url)
      .values({ user, password, vhost: (_server, copy) => copy ?? vhost })
      .configProvider({ AMQP_URL: provideUrl, RABBITMQ_URL: provideUrl })
      .links({ Management: httpUrl(MANAGEMENT) })
      .isolation(virtualHosts(config))
      .recognize({
        images: ["rabbitmq"],
        settings: async (foreign) => ({
          user: (await variable(foreign, "RABBITMQ_DEFAULT_USER")) ?? "guest",
          password: (await variable(foreign, "RABBITMQ_DEFAULT_PASS")) ?? "guest",
          vhost: (await variable(foreign, "RABBITMQ_DEFAULT_VHOST")) ?? "/",
        }),
      })
      .shell(() => ({ command: ["rabbitmqctl"] }))
      .build();
  },
});

/** From 4.3, `{ durable: false }` is refused unless this is set. Before 3.13 the setting itself is. */
function permitTransientQueues({ image, launch }: LaunchContext): Launch {
  if (!(Number.parseInt(image.env.RABBITMQ_VERSION ?? "") >= 4)) return {};
  const content = "deprecated_features.permit.transient_nonexcl_queues = true\n";
  return { files: { "/etc/rabbitmq/conf.d/15-devservices.conf": { content }, ...launch.files } };
}

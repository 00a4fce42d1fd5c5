import { container, defineExtension, type LaunchContext, owned } from "devservices";
import * as v from "valibot";
import { httpUrl, joinAddress } from "../shared/address.js";
import { networkListener } from "../shared/advertised.js";
import * as setting from "../shared/settings.js";
import { findsTopics } from "./lookup.js";

/** A lookup is answered with the address of the listener that it came in on. */
const PORTS = { app: 6650, containers: 6652, itself: 6653 };
const START = "bin/apply-config-from-env.py conf/standalone.conf && exec bin/pulsar standalone -nfw -nss";

function advertised({ host, ports, internalHost }: LaunchContext): string {
  return [
    `itself:pulsar://localhost:${PORTS.itself}`,
    `app:pulsar://${joinAddress({ host, port: ports[PORTS.app] ?? PORTS.app })}`,
    `containers:pulsar://${internalHost}:${PORTS.containers}`,
  ].join(",");
}

export default defineExtension({
  name: "pulsar",
  description: "Apache Pulsar, standalone.",
  verified: "documentation",
  detect: { packages: ["pulsar-client", "pulsar-flex"], unless: ["PULSAR_SERVICE_URL", "PULSAR_URL"] },
  config: v.object({ image: setting.image("apachepulsar/pulsar:4.2.4") }),
  services: ({ name, config: { image } }) =>
    owned()
      .feature("pulsar")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: { broker: PORTS.app, admin: 8080 },
          // The data holds the broker's name.
          hostname: "pulsar",
          command: ["bash", "-c", START],
          containerEnv: {
            PULSAR_MEM: "-Xms256m -Xmx512m -XX:MaxDirectMemorySize=256m",
            PULSAR_PREFIX_brokerServicePort: String(PORTS.itself),
            PULSAR_PREFIX_internalListenerName: "itself",
            PULSAR_PREFIX_bindAddresses: `app:pulsar://0.0.0.0:${PORTS.app},containers:pulsar://0.0.0.0:${PORTS.containers}`,
          },
          configure: (context) => ({ containerEnv: { PULSAR_PREFIX_advertisedListeners: advertised(context) } }),
          data: "/pulsar/data",
          ready: findsTopics,
          timeout: "3m",
        }),
      )
      .url((address) => `pulsar://${address}`)
      .values(networkListener(PORTS.containers, "pulsar://"))
      .configProvider({
        PULSAR_SERVICE_URL: (server) => `pulsar://${server.getConnectionInfo()}`,
        PULSAR_ADMIN_URL: httpUrl(8080),
      })
      .shell(() => ({ command: ["/pulsar/bin/pulsar-shell"] }))
      .recognize({ images: ["apachepulsar/pulsar", "apachepulsar/pulsar-all"] })
      .build(),
});

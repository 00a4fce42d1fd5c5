import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { escapePath, SEGMENTS, send } from "./shared/http.js";
import * as setting from "./shared/settings.js";

export default defineExtension({
  name: "consul",
  description: "HashiCorp Consul, as a development agent that keeps its data in memory.",
  verified: "stand-in",
  detect: { packages: ["consul"], unless: ["CONSUL_HTTP_ADDR", "CONSUL_HOST"] },
  config: v.object({
    image: setting.image("hashicorp/consul:2.0.4"),
    keys: setting.setting(
      v.record(setting.nonEmpty(SEGMENTS), v.unknown()),
      {},
      "Keys and their values, written at each start. A value that is not a text is written as JSON.",
    ),
  }),
  services: ({ name, config: { image, keys } }) =>
    owned()
      .feature("consul")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [8500],
          command: ["agent", "-dev", "-client", "0.0.0.0", "-log-level", "info"],
          data: false,
          // Until the election, the answer is an empty text.
          ready: wait.http("/v1/status/leader", { status: 200, body: /:\d+"/ }),
        }),
      )
      .postStartHook(async (server) => {
        for (const [key, value] of Object.entries(keys)) {
          const body = typeof value === "string" ? value : JSON.stringify(value);
          await send(server, `/v1/kv/${escapePath(key)}`, { method: "PUT", body });
        }
      })
      .configProvider({
        CONSUL_HTTP_ADDR: httpUrl(8500),
        CONSUL_HOST: (server) => server.host,
        CONSUL_PORT: (server) => server.port,
      })
      .links({ Console: httpUrl(8500, "/ui/") })
      .shell(() => ({ command: ["sh"] }))
      .recognize({ images: ["consul", "hashicorp/consul", "bitnami/consul"] })
      .build(),
});

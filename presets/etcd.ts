import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import * as setting from "./shared/settings.js";

const PORT = 2379;
const DATA = "/var/lib/etcd";

export default defineExtension({
  name: "etcd",
  description: "etcd, as a cluster of one.",
  verified: "stand-in",
  config: v.object({ image: setting.image("quay.io/coreos/etcd:v3.7.1") }),
  detect: { packages: ["etcd3", "@keyv/etcd"], unless: ["ETCD_ENDPOINTS", "ETCD_HOSTS"] },
  services: ({ name, config, mode }) =>
    owned()
      .feature("etcd")
      .name(name)
      .serviceConfig(config)
      .startable(() =>
        container({
          image: config.image,
          ports: [PORT],
          // The image has no entrypoint.
          command: [
            "etcd",
            `--data-dir=${DATA}`,
            `--listen-client-urls=http://0.0.0.0:${PORT}`,
            `--advertise-client-urls=http://0.0.0.0:${PORT}`,
            // Even a lone member waits for an election before it serves.
            "--heartbeat-interval=20",
            "--election-timeout=100",
            ...(mode === "test" ? ["--unsafe-no-fsync"] : []),
          ],
          data: DATA,
          ready: wait.http("/health", { body: /"health":\s*"true"/ }),
        }),
      )
      .configProvider({ ETCD_ENDPOINTS: httpUrl(PORT), ETCD_HOSTS: httpUrl(PORT) })
      .recognize({ images: ["etcd"] })
      .shell(() => ({ command: ["etcdctl"] }))
      .build(),
});

import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { majorOf } from "./shared/image-version.js";
import * as setting from "./shared/settings.js";
import { login } from "./shared/url.js";

const CACHES = "/user-config/caches.xml";
// The entrypoint puts these into a command without quotes.
const WORD: setting.Rule = [/^\w[\w.@%+=:,!-]*$/, "must be letters, digits and .@%+=:,!-_"];

/** Local caches, because a clustered one would send Hot Rod clients to the container's own address. */
function cachesFile(names: string[]): string {
  const caches = [...new Set(names)].map(
    (name) => `<local-cache name="${name}"><persistence><file-store/></persistence></local-cache>`,
  );
  return `<infinispan><cache-container name="default">${caches.join("")}</cache-container></infinispan>\n`;
}

export default defineExtension({
  name: "infinispan",
  description: "Infinispan, a data grid with Hot Rod and REST.",
  verified: "documentation",
  detect: { packages: ["infinispan"], unless: ["INFINISPAN_URL", "INFINISPAN_HOST"] },
  config: v.object({
    image: setting.image("quay.io/infinispan/server:16.2.2"),
    user: setting.user("admin", WORD),
    password: setting.password("password", WORD),
    caches: setting.setting(
      v.array(setting.nonEmpty([/^[\w.-]+$/, "must be letters, digits, dots, dashes and _"])),
      ["app"],
      "The caches that it has. INFINISPAN_CACHE names the first.",
    ),
  }),
  secrets: ["password"],
  services: ({ name, config: { image, user, password, caches } }) =>
    owned()
      .feature("infinispan")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [11222],
          // Not every image has infinispan-local.xml. With a cluster name of its own, it joins no other server.
          command: ["-c", "infinispan.xml", "-c", CACHES],
          configure: ({ launch, internalHost }) => ({
            command: [`--cluster-name=${internalHost}`, ...(launch.command ?? [])],
          }),
          files: { [CACHES]: { content: cachesFile(caches) } },
          containerEnv: { USER: user, PASS: password },
          data: { path: "/opt/infinispan/server/data", version: () => majorOf(image) },
          // The image has no data folder, and a volume on a new path belongs to root.
          user: "root",
          ready: wait.http("/rest/v2/container/health/status", { status: 200, body: /^HEALTHY/ }),
          timeout: "2m",
        }),
      )
      .values({ user, password })
      .config({ INFINISPAN_USERNAME: user, INFINISPAN_PASSWORD: password })
      .configProvider({
        INFINISPAN_URL: httpUrl(11222),
        INFINISPAN_HOST: (server) => server.host,
        INFINISPAN_PORT: (server) => server.port,
        INFINISPAN_CACHE: () => caches[0],
      })
      .links({ Console: httpUrl(11222, "/console/") })
      .shell(() => ({
        command: ["/opt/infinispan/bin/cli.sh", "-c", `http://${login({ user, password })}127.0.0.1:11222`],
      }))
      .recognize({
        images: ["infinispan/server"],
        settings: ({ env }) => ({ user: env.USER || user, password: env.PASS || password }),
      })
      .build(),
});

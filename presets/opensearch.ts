import { container, defineExtension, owned } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { majorOf } from "./shared/image-version.js";
import { clusterIsUsable, SINGLE_NODE, SMALL_HEAP } from "./shared/search-cluster.js";
import * as setting from "./shared/settings.js";

export default defineExtension({
  name: "opensearch",
  description: "OpenSearch, as one node with no login.",
  verified: "stand-in",
  detect: { packages: ["@opensearch-project/opensearch"], unless: ["OPENSEARCH_URL", "OPENSEARCH_NODE"] },
  config: v.object({ image: setting.image("opensearchproject/opensearch:3.7.0") }),
  services: ({ name, config: { image } }) =>
    owned()
      .feature("opensearch")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [9200],
          containerEnv: {
            ...SINGLE_NODE,
            OPENSEARCH_JAVA_OPTS: SMALL_HEAP,
            DISABLE_SECURITY_PLUGIN: "true",
            DISABLE_INSTALL_DEMO_CONFIG: "true",
          },
          data: { path: "/usr/share/opensearch/data", version: () => majorOf(image) },
          ready: clusterIsUsable(),
          timeout: "3m",
        }),
      )
      .configProvider({ OPENSEARCH_URL: httpUrl(9200), OPENSEARCH_NODE: httpUrl(9200) })
      .recognize({ images: ["opensearchproject/opensearch", "bitnami/opensearch"] })
      .build(),
});

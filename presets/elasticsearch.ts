import { container, defineExtension, owned, type Server } from "devservices";
import * as v from "valibot";
import { variable } from "./shared/foreign.js";
import { basicAuth } from "./shared/http.js";
import { majorOf } from "./shared/image-version.js";
import { clusterIsUsable, SINGLE_NODE, SMALL_HEAP } from "./shared/search-cluster.js";
import * as setting from "./shared/settings.js";
import { login } from "./shared/url.js";

const user = "elastic";

export default defineExtension({
  name: "elasticsearch",
  description: "Elasticsearch, as one node.",
  verified: "documentation",
  detect: {
    packages: ["@elastic/elasticsearch", "@nestjs/elasticsearch"],
    unless: ["ELASTICSEARCH_URL", "ELASTICSEARCH_NODE", "ELASTIC_CLOUD_ID"],
  },
  config: v.object({
    image: setting.text("elasticsearch:9.5.2", "The image to run. Its major version should be the client's."),
    password: setting.optional(
      setting.nonEmpty([/^.{6,}$/, "must have 6 characters or more"]),
      "Turns logins on, with this password for the user elastic.",
    ),
  }),
  secrets: ["password"],
  services({ name, config: { image, password } }) {
    const url = (address: string) => `http://${password ? login({ user, password }) : ""}${address}`;
    const appUrl = (server: Server) => url(server.getConnectionInfo());
    return owned()
      .feature("elasticsearch")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [9200],
          containerEnv: {
            ...SINGLE_NODE,
            ES_JAVA_OPTS: SMALL_HEAP,
            ELASTIC_PASSWORD: password,
            "xpack.security.enabled": String(Boolean(password)),
            "xpack.security.http.ssl.enabled": "false",
            "xpack.ml.enabled": "false",
            "ingest.geoip.downloader.enabled": "false",
          },
          data: { path: "/usr/share/elasticsearch/data", version: () => majorOf(image) },
          ready: clusterIsUsable(password ? basicAuth(user, password) : undefined),
          timeout: "3m",
        }),
      )
      .url(url)
      .values(password ? { user, password } : {})
      .config(password ? { ELASTICSEARCH_USERNAME: user, ELASTICSEARCH_PASSWORD: password } : {})
      .configProvider({ ELASTICSEARCH_URL: appUrl, ELASTICSEARCH_NODE: appUrl })
      .recognize({
        images: ["elasticsearch", "elasticsearch/elasticsearch", "elastic/elasticsearch", "bitnami/elasticsearch"],
        settings: async (found) => ({ password: await variable(found, "ELASTIC_PASSWORD", "ELASTICSEARCH_PASSWORD") }),
      })
      .build();
  },
});

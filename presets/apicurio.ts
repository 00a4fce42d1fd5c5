import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { majorOf } from "./shared/image-version.js";
import * as setting from "./shared/settings.js";

const CONFLUENT_API = "/apis/ccompat/v7";

export default defineExtension({
  name: "apicurio",
  description: "Apicurio Registry, a schema registry that also has Confluent's API.",
  verified: "documentation",
  detect: {
    packages: ["@kafkajs/confluent-schema-registry", "@confluentinc/schemaregistry", "@apicurio/apicurio-registry-sdk"],
    unless: ["SCHEMA_REGISTRY_URL", "APICURIO_REGISTRY_URL"],
  },
  config: v.object({ image: setting.image("apicurio/apicurio-registry:3.3.1") }),
  services: ({ name, config: { image } }) =>
    owned()
      .feature("apicurio")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [8080],
          // Kafka's kept messages name their schemas by id, so the schemas must be kept too.
          containerEnv: { APICURIO_DATASOURCE_URL: "jdbc:h2:file:/data/registry;WRITE_DELAY=0" },
          data: { path: "/data", version: () => majorOf(image) },
          // The image has no data folder, and a volume on a new path belongs to root.
          user: "root",
          ready: wait.http(`${CONFLUENT_API}/subjects`, { status: 200 }),
          timeout: "2m",
        }),
      )
      .url((address) => `http://${address}${CONFLUENT_API}`)
      .configProvider({
        SCHEMA_REGISTRY_URL: httpUrl(8080, CONFLUENT_API),
        APICURIO_REGISTRY_URL: httpUrl(8080, `/apis/registry/v${majorOf(image) ?? 3}`),
      })
      .links({ APIs: httpUrl(8080, "/apis") })
      .recognize({
        images: ["apicurio/apicurio-registry", "apicurio/apicurio-registry-mem", "apicurio/apicurio-registry-sql"],
        quarkus: "apicurio-registry",
        settings: (found) => ({ image: found.image }),
      })
      .build(),
});

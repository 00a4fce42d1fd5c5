import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { oncePerContainer } from "./shared/once-per-container.js";
import * as setting from "./shared/settings.js";

const PORTS = { http: 4318, grpc: 4317, grafana: 3000 };

export default defineExtension({
  name: "otel",
  description: "An OpenTelemetry collector, with Grafana to show its traces, metrics and logs.",
  verified: "documentation",
  detect: {
    suggest: ["@opentelemetry/sdk-node", "@opentelemetry/auto-instrumentations-node", "@opentelemetry/exporter-*"],
    unless: ["OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"],
  },
  config: v.object({
    image: setting.image("grafana/otel-lgtm:0.31.0"),
    protocol: setting.setting(
      v.picklist(["http/protobuf", "http/json", "grpc"]),
      "http/protobuf",
      "The protocol that the app's exporters speak.",
    ),
  }),
  live: ["protocol"],
  services: ({ name, config: { image, protocol } }) =>
    owned()
      .feature("otel")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: PORTS,
          data: "/data",
          ready: [
            wait.http("/v1/traces", {
              method: "POST",
              headers: { "content-type": "application/json" },
              send: "{}",
              status: 200,
            }),
            // The collector takes data before the stores behind it do.
            oncePerContainer(wait.log("stack are up and running")),
          ],
          timeout: "3m",
        }),
      )
      .config({ OTEL_EXPORTER_OTLP_PROTOCOL: protocol })
      .configProvider({
        OTEL_EXPORTER_OTLP_ENDPOINT: httpUrl(protocol === "grpc" ? PORTS.grpc : PORTS.http),
        GRAFANA_URL: httpUrl(PORTS.grafana),
      })
      .links({ Grafana: httpUrl(PORTS.grafana) })
      .recognize({ images: ["grafana/otel-lgtm"], quarkus: "lgtm" })
      .build(),
});

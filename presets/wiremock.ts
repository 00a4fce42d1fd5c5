import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { container, decodeText, defineExtension, DevServicesError, type FileSource, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import * as setting from "./shared/settings.js";

const PORT = 8080;
const HOME = "/home/wiremock";

export default defineExtension({
  name: "wiremock",
  description: "WireMock, which stands in for an HTTP API.",
  verified: "stand-in",
  config: v.object({
    image: setting.image("wiremock/wiremock:3.13.2-3"),
    stubs: setting.optional(
      setting.nonEmpty(),
      "A folder of stubs as JSON files, or one that holds `mappings` and `__files`.",
    ),
  }),
  paths: ["stubs"],
  detect: { packages: ["wiremock-captain", "wiremock-rest-client"], unless: ["WIREMOCK_URL"] },
  services: ({ name, config: { image, stubs } }) =>
    owned()
      .feature("wiremock")
      .name(name)
      .serviceConfig({ image })
      .startable(() =>
        container({
          image,
          ports: [PORT],
          containerEnv: { JAVA_OPTS: "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx512m" },
          command: ["--disable-banner"],
          files: stubs ? stubFiles(stubs) : {},
          data: false,
          ready: wait.http("/__admin/health"),
        }),
      )
      .configProvider({ WIREMOCK_URL: httpUrl(PORT) })
      .links({ Stubs: httpUrl(PORT, "/__admin/mappings"), Requests: httpUrl(PORT, "/__admin/requests") })
      .recognize({ images: ["wiremock/wiremock"] })
      .build(),
});

/** WireMock reads stubs only as plain UTF-8. Bodies are served as they are, and so are left alone. */
function stubFiles(folder: string): Record<string, FileSource> {
  if (!statSync(folder).isDirectory()) {
    throw new DevServicesError("BAD_CONFIG", `WireMock's stubs must be a folder, and ${folder} is a file`, {
      remedy: "Name the folder that holds it.",
    });
  }
  const bodies = join(folder, "__files");
  const mappings = existsSync(join(folder, "mappings")) ? join(folder, "mappings") : folder;
  const stubs = readdirSync(mappings, { recursive: true, encoding: "utf8" })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => path.endsWith(".json") && !path.startsWith("__files/"))
    .map((path) => [`${HOME}/mappings/${path}`, { content: decodeText(readFileSync(join(mappings, path))) }]);
  return { ...Object.fromEntries(stubs), ...(existsSync(bodies) && { [`${HOME}/__files`]: bodies }) };
}

import { container, defineExtension, owned, type Server, wait } from "devservices";
import * as v from "valibot";
import { httpUrl, published } from "./shared/address.js";
import { send } from "./shared/http.js";
import * as setting from "./shared/settings.js";

const PORTS = { blob: 10000, queue: 10001, table: 10002 };
const ENDPOINTS = { BlobEndpoint: PORTS.blob, QueueEndpoint: PORTS.queue, TableEndpoint: PORTS.table };

/** Every Azure emulator has this key, and Microsoft publishes it. */
const WELL_KNOWN_KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

export default defineExtension({
  name: "azurite",
  description: "Azure Storage's emulator: blobs, queues and tables.",
  verified: "stand-in",
  config: v.object({
    image: setting.image("mcr.microsoft.com/azure-storage/azurite:3.36.0"),
    account: setting.text("devstoreaccount1", "The storage account.", [
      /^[a-z\d]{3,24}$/,
      "must be 3 to 24 lower-case letters and digits",
    ]),
    key: setting.text(WELL_KNOWN_KEY, "The account's key.", [/^[\w+/-]+=*$/, "must be in base64"]),
  }),
  secrets: ["key"],
  detect: {
    suggest: ["@azure/storage-blob", "@azure/storage-queue", "@azure/data-tables"],
    unless: ["AZURE_STORAGE_CONNECTION_STRING"],
  },
  services({ name, config }) {
    const { image, account, key } = config;
    const connectionString = (server: Server) => {
      const endpoints = Object.entries(ENDPOINTS).map(([part, port]) => [part, httpUrl(port, `/${account}`)(server)]);
      const parts = [["DefaultEndpointsProtocol", "http"], ["AccountName", account], ["AccountKey", key], ...endpoints];
      return parts.flatMap(([part, value]) => (value ? `${part}=${value};` : [])).join("");
    };
    return owned()
      .feature("azurite")
      .name(name)
      .serviceConfig(config)
      .dataSettings("account")
      .startable(() =>
        container({
          image,
          ports: PORTS,
          command: [
            "azurite",
            "--location=/data",
            ...Object.keys(PORTS).map((kind) => `--${kind}Host=0.0.0.0`),
            // A new SDK is often ahead of the emulator. Without the last flag a host's name is taken for the account.
            "--skipApiVersionCheck",
            "--disableTelemetry",
            "--disableProductStyleUrl",
          ],
          containerEnv: { AZURITE_ACCOUNTS: `${account}:${key}` },
          data: "/data",
          ready: wait.custom((server, { signal }) => checkServices(server, signal), "its three services"),
        }),
      )
      .url((address) => `http://${address}/${account}`)
      .values({ account, key })
      .configProvider({ AZURE_STORAGE_CONNECTION_STRING: connectionString })
      .recognize({
        images: ["azure-storage/azurite"],
        settings({ env }) {
          const [account, key] = env.AZURITE_ACCOUNTS?.split(/[:;]/) ?? [];
          return account && key ? { account, key } : { account: "devstoreaccount1", key: WELL_KNOWN_KEY };
        },
      })
      .build();
  },
});

/** Each opens its port once its data is loaded, and answers a request that names no account with 400. */
async function checkServices(server: Server, signal: AbortSignal): Promise<void> {
  const targets = Object.values(PORTS).flatMap((port) => published(server, port) ?? []);
  await Promise.all(targets.map((target) => send(target, "/", { accept: [400], signal })));
}

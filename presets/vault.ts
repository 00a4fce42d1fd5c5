import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { httpUrl } from "./shared/address.js";
import { argument } from "./shared/foreign.js";
import { escapePath, SEGMENTS, send } from "./shared/http.js";
import * as setting from "./shared/settings.js";

const INSIDE = "http://127.0.0.1:8200";

export default defineExtension({
  name: "vault",
  description: "HashiCorp Vault or OpenBao, as a development server that keeps its data in memory.",
  verified: "stand-in",
  detect: { packages: ["node-vault", "hashi-vault-js"], unless: ["VAULT_ADDR", "BAO_ADDR"] },
  config: v.object({
    image: setting.text("hashicorp/vault:2.0.3", "The image: Vault's, or one such as openbao/openbao:2.6.2."),
    token: setting.text("root", "The root token.", [/^[!-~]+$/, "must be ASCII with no spaces"]),
    secrets: setting.setting(
      v.record(setting.nonEmpty(SEGMENTS), v.record(v.string(), v.unknown())),
      {},
      "Secrets by their path under secret/, each a map of values. They are written at each start.",
    ),
  }),
  secrets: ["token"],
  services({ name, config: { image, token, secrets } }) {
    const headers = { "x-vault-token": token };
    const isOpenBao = image.includes("openbao");
    return owned()
      .feature("vault")
      .name(name)
      .startable(() =>
        container({
          image,
          ports: [8200],
          capabilities: ["IPC_LOCK"],
          containerEnv: { VAULT_DEV_ROOT_TOKEN_ID: token, BAO_DEV_ROOT_TOKEN_ID: token },
          data: false,
          // It reports health before it has made the token and mounted secret/.
          ready: wait.custom(
            (server, { signal }) => send(server, "/v1/secret/config", { headers, signal, loginMayLag: true }),
            "its store at secret/",
          ),
        }),
      )
      .postStartHook(async (server) => {
        for (const [path, data] of Object.entries(secrets)) {
          const body = JSON.stringify({ data });
          await send(server, `/v1/secret/data/${escapePath(path)}`, { method: "POST", headers, body });
        }
      })
      .values({ token })
      .config({ VAULT_TOKEN: token, ...(isOpenBao && { BAO_TOKEN: token }) })
      .configProvider({ VAULT_ADDR: httpUrl(8200), ...(isOpenBao && { BAO_ADDR: httpUrl(8200) }) })
      .links({ Console: httpUrl(8200, "/ui/") })
      .shell(() => ({ command: ["sh"], env: { VAULT_ADDR: INSIDE, VAULT_TOKEN: token } }))
      .recognize({
        images: ["vault", "hashicorp/vault", "openbao/openbao"],
        settings: (found) => ({
          image: found.image,
          token:
            argument(found, "-dev-root-token-id") ||
            found.env.VAULT_DEV_ROOT_TOKEN_ID ||
            found.env.BAO_DEV_ROOT_TOKEN_ID ||
            token,
        }),
      })
      .build();
  },
});

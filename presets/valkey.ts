import { defineExtension } from "devservices";
import { declareServer, schemaFor } from "./redis/service.js";

export default defineExtension({
  name: "valkey",
  description: "Valkey, which speaks Redis's protocol.",
  verified: "stand-in",
  config: schemaFor("valkey/valkey:9.1"),
  secrets: ["password"],
  detect: {
    packages: ["iovalkey", "@valkey/valkey-glide", "@keyv/valkey"],
    unless: ["VALKEY_URL", "VALKEY_HOST", "REDIS_URL", "REDIS_HOST"],
  },
  services: (context) => declareServer("valkey", context).build(),
});

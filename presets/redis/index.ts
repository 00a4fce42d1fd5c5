import { defineExtension } from "devservices";
import { declareServer, schemaFor } from "./service.js";

export default defineExtension({
  name: "redis",
  description: "Redis.",
  verified: "stand-in",
  config: schemaFor("redis:8"),
  secrets: ["password"],
  detect: {
    packages: ["redis", "@redis/client", "ioredis", "bullmq", "bull", "bee-queue", "@keyv/redis"],
    unless: ["REDIS_URL", "REDIS_HOST"],
  },
  services: (context) => declareServer("redis", context).build(),
});

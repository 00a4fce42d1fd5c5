import { defineExtension } from "devservices";
import * as v from "valibot";
import { declareServer } from "./mysql/service.js";
import { settingsFor } from "./mysql/settings.js";
import * as setting from "./shared/settings.js";

export default defineExtension({
  name: "mariadb",
  description: "MariaDB.",
  verified: "stand-in",
  config: v.object({
    ...settingsFor("mariadb:12.3.2", [/^[^\r\n]*$/, "must not hold a line break"]),
    scheme: setting.setting(
      v.picklist(["mariadb", "mysql"]),
      "mariadb",
      "How DATABASE_URL begins. The mariadb package needs mariadb, and Prisma needs mysql.",
    ),
  }),
  secrets: ["password"],
  detect: {
    packages: ["mariadb", "@mikro-orm/mariadb"],
    // Prisma uses this adapter for MySQL too, and its schema has the mysql preset started.
    suggest: ["@prisma/adapter-mariadb"],
    unless: ["DATABASE_URL", "MARIADB_URL", "MARIADB_HOST"],
  },
  services: (context) => declareServer("mariadb", context.config.scheme, context).build(),
});

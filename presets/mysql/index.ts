import { defineExtension } from "devservices";
import * as v from "valibot";
import { declareServer } from "./service.js";
import { settingsFor } from "./settings.js";

export default defineExtension({
  name: "mysql",
  description: "MySQL.",
  verified: "stand-in",
  // The image puts the password into SQL, and into an option file, as it is.
  config: v.object(
    settingsFor("mysql:9.7.2", [/^[^'"\\\r\n]*$/, "must not hold a quote, a backslash or a line break"]),
  ),
  secrets: ["password"],
  detect: {
    packages: ["mysql2", "mysql", "@mikro-orm/mysql"],
    prisma: ["mysql"],
    unless: ["DATABASE_URL", "MYSQL_URL", "MYSQL_HOST"],
  },
  services: (context) => declareServer("mysql", "mysql", context).build(),
});

import { fileURLToPath } from "node:url";
import { container, defineExtension, owned, wait } from "devservices";
import * as v from "valibot";
import { devUiSteps } from "./dev-ui.js";

const setting = (schema, description, fallback) => v.optional(v.pipe(schema, v.description(description)), fallback);

export default defineExtension({
  name: "orders",
  description: "The Orders API, with a PostgreSQL of its own.",
  config: v.object({
    image: setting(v.string(), "An image to run, instead of the one that is built from this package."),
    dbUser: setting(v.string(), "The user of its database.", "orders"),
    dbPassword: setting(v.string(), "That user's password.", "orders"),
    dbName: setting(v.string(), "The name of its database.", "orders"),
    logLevel: setting(v.picklist(["info", "debug"]), "With debug, it logs each request.", "info"),
  }),
  secrets: ["dbPassword"],
  deprecated: { database: "dbName" },
  detect: { packages: ["@acme/orders"], unless: ["ORDERS_URL"] },

  services({ name, config: { image, dbUser, dbPassword, dbName } }) {
    const db = `${name}-db`;
    const api = owned()
      .feature("orders")
      .name(name)
      .shared()
      .dependsOn(db)
      .startable((dependencies) =>
        container({
          ...(image ? { image } : { build: fileURLToPath(new URL("api", import.meta.url)) }),
          ports: [8080],
          containerEnv: { DATABASE_URL: dependencies[db].internalUrl },
          ready: wait.http("/health"),
        }),
      )
      .configProvider({ ORDERS_URL: (server) => `http://${server.getConnectionInfo()}` })
      .build();
    return [{ name: db, use: "postgres", user: dbUser, password: dbPassword, database: dbName }, api];
  },

  steps: devUiSteps,

  live: ["logLevel"],
  async applyLive(server, { config: { logLevel } }) {
    const body = JSON.stringify({ logLevel });
    const response = await fetch(`http://${server.getConnectionInfo()}/settings`, { method: "PUT", body });
    if (!response.ok) throw new Error(`The Orders API answered ${response.status} to its settings`);
  },
});

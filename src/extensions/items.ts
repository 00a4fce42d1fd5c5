import type { DevService, Migration, Settings } from "../services/declaration.js";
import { multiItem } from "./steps.js";

/** Settings that the user's own override. They add no service to a project. */
export interface DefaultSettings {
  /** A service's name, or the name of the extension that it uses. */
  readonly service: string;
  readonly settings: Settings;
}

/** A service that the project gets from an extension, with its settings checked and defaults filled in. */
export interface ConfiguredService {
  readonly name: string;
  /** The extension's name. */
  readonly use: string;
  readonly config: Settings;
}

/** A command that prepares a service's data. */
export interface ServiceMigration extends Migration {
  /** A service's name, or its feature. */
  readonly service: string;
}

/** The items that devservices itself produces and consumes. */
export const items = Object.freeze({
  /** Produce it to give default settings. An extension's `defaults` is short for that. */
  defaults: multiItem<DefaultSettings>("devservices:defaults"),
  /** Consume it to learn which services the project has, and their settings. */
  configured: multiItem<ConfiguredService>("devservices:configured"),
  /** Produce it to declare services. An extension's `services` is short for that. */
  services: multiItem<DevService>("devservices:services"),
  /** Produce it to migrate a service for which the user sets no `migrate`. */
  migrations: multiItem<ServiceMigration>("devservices:migrations"),
});

import type { DevValue } from "../config/dev-values.js";
import type { Amendment } from "../config/layer.js";
import type { AnyExtension } from "../extensions/extension.js";
import type { Env } from "../host/env.js";
import type { OwnerDirs } from "../host/owner-dirs.js";
import type { DevService, Settings } from "../services/declaration.js";
import type { Dependencies, Mode, ServiceValues } from "../services/startable.js";
import type { ContainerSpec } from "../startables/container-spec.js";
import type { ClusterSettings } from "../runtimes/backend.js";
import type { Detection } from "./detection.js";

export type EngineChoice = "auto" | "docker" | "kubernetes" | "none";

export interface ProjectOptions {
  /** @default process.cwd() */
  cwd?: string;
  /** @default "test" when `NODE_ENV` is `test`, else "dev" */
  mode?: Mode;
  /** Used instead of detection and the config's services. */
  services?: readonly DevService[];
  /** Profiles to apply after the mode's. */
  profile?: string | readonly string[];
  /** A config file to use instead of the nearest one. */
  config?: string;
  /** Settings by key path, as `--set` gives them. */
  set?: Readonly<Record<string, unknown>>;
  engine?: EngineChoice;
  /** @default process.env */
  env?: Env;
  /** @internal Changes to the config file, so that its other mistakes show. */
  amendments?: readonly Amendment[];
}

export interface LoadOptions extends ProjectOptions {
  /** Used beside those that are found and configured. */
  extensions?: readonly AnyExtension[];
}

/** All that the lifecycle needs to know of a project. Nothing has been started or observed yet. */
export interface Project {
  /** For a mistake in the config that showed only at the start: one error for it and all others. */
  withOtherMistakes?(error: unknown): Promise<unknown>;
  /** The real path of the folder that identifies the project. */
  root: string;
  /** The folder that paths in settings are relative to. */
  base: string;
  mode: Mode;
  env: Env;
  dirs: OwnerDirs;
  engine: EngineChoice;
  kubernetes?: ClusterSettings;
  /** What it was loaded with, so that a command which we print can repeat the flags. */
  options?: ProjectOptions;
  /** Why nothing may start, such as `NODE_ENV is production`. */
  disabled?: string;
  /** Defaults for services that set none, in milliseconds. */
  keep: number;
  timeout?: number;
  /** A prefix for images, for a company's mirror. */
  registry?: string;
  /** `false` turns Compose off; a list names the files. */
  compose: boolean | readonly string[];
  services: readonly ProjectService[];
  /** The services that a command was given. Only they, and what they depend on, are looked at. */
  only?: readonly string[];
  /** Absolute paths, present or not, that this was read from. */
  sources: readonly string[];
  warnings: readonly string[];
  /** Those of `warnings` that matter only to a command that gives the app its variables. */
  variableWarnings: readonly string[];
  /** A variable that the user gave the app, in the environment or in the mode's `.env` files. */
  userValue(name: string): { value: string; where: string } | undefined;
  /** In test mode, the variables of `.env` and the other files that tests must not follow. */
  devValues: readonly DevValue[];
  /** Services that the app may want, but that we do not start automatically. */
  suggestions: readonly { feature: string; reason: string }[];
}

/** One service of a project: its declaration, and what the user's config says on top. */
export interface ProjectService {
  /** With the common settings applied, and references still unresolved. Its `dependsOn` includes the referenced. */
  declaration: DevService;
  /** Why it is wanted, such as `package.json has pg`. */
  why?: string;
  /** Each names a script that was found and not run, and the setting that would run it. */
  scriptHints?: readonly string[];
  /** Why the app does not get it. It still starts for a dependent, unless it is `forbidden`, and exports nothing. */
  skip?: { reason: string; forbidden: boolean };
  detection?: Detection;
  /** Declares it again with references resolved, and with `settings` laid over the user's. */
  resolve?(dependencies: Dependencies, settings?: Settings): Promise<ResolvedConfig>;
  /** The app's variables from the service's own. Applies `export`, and holds back names that two services want. */
  exports?(
    env: Record<string, string>,
    values: ServiceValues,
    dependencies: Dependencies,
    servedBy?: ServedBy,
  ): Record<string, string>;
  /** Every name that it exports or that the app reads for it, with its own values, whatever the user has set. */
  allVariables?: ProjectService["exports"];
  /** As `exports`, with references left as they are. */
  describeVariables?(own: Record<string, string>, servedBy?: ServedBy): Record<string, string>;
  /** What to do when a joined service's fixed settings differ. @default "warn" */
  onMismatch?: "warn" | "fail";
  /** The user's consent to publish it beyond loopback with no generated login. */
  expose?: boolean;
  /** The Compose service that the user chose for it, or `false` for none. */
  compose?: string | false;
}

/** Who provides a service: an external container, our instance, or our instance on data from before detection. */
export type ServedBy = "external" | "own" | "earlier data";

export interface ResolvedConfig {
  declaration: DevService;
  /**
   * The extension's fixed settings, as JSON. They are hashed and stored in a label, and a process that joins adopts
   * them.
   */
  settings: Settings;
  /**
   * Login secrets that the user left at their default. They are generated if the service is published beyond loopback.
   */
  defaultSecrets?: readonly string[];
  /** The settings that the user left at their default. */
  defaults?: readonly string[];
  /** The earlier defaults of the settings that the user did not set. */
  earlierDefaults?: Settings;
  /** Whether the user chose a login secret. */
  ownSecret?: boolean;
  /** The user's container settings. Maps are merged over the Startable's, and the rest replace its own. */
  overrides?: Partial<ContainerSpec>;
  /** Throws if they cannot work with the Startable's own settings. Returns warnings if they may not. */
  checkOverrides?(own: ContainerSpec): string[];
  /** Applies live settings to the running service. Called after each start, join and reload. */
  applyLive?(startable: unknown): Promise<void>;
}

export interface SettingRow {
  /** Such as `services.postgres.image`. */
  key: string;
  /** Absent at the top level. */
  service?: string;
  /** With references unresolved. */
  value: unknown;
  /** Such as `default`, `preset`, `devservices.yaml:4`, `DEVSERVICES_KEEP` or `--set`. */
  source: string;
  description?: string;
  secret: boolean;
  /** A change takes effect with no restart. */
  live: boolean;
  env: string;
}

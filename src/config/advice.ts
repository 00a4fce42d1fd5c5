import { isMap, type Values } from "./layer.js";

/* Advice for keys that come from Compose or are guessed: the line to write instead. */

/** What is known of the service that a wrong setting was given to. */
export interface AdviceContext {
  /** Its preset's own settings. None for a plain image. */
  ownKeys: readonly string[];
  /** The image that it would run. */
  image?: string;
  /** All of its settings as they were given. */
  given: Values;
}

const PRESET_ALIASES: Readonly<Record<string, string>> = {
  postgres: "pg pgsql psql postgresql postgis pgvector",
  mongodb: "mongo",
  mariadb: "maria",
  mssql: "sqlserver",
  rabbitmq: "rabbit amqp",
  elasticsearch: "elastic es",
  mailpit: "mail smtp mailhog maildev",
  mqtt: "mosquitto",
  s3: "minio",
};
/** Names that say what a service is for, and the preset that most often plays that part. */
const ROLES: Readonly<Record<string, string>> = {
  db: "postgres",
  database: "postgres",
  cache: "redis",
  queue: "rabbitmq",
  broker: "rabbitmq",
  search: "opensearch",
  storage: "s3",
};
const LOGIN_VARIABLES = { user: /_USER(NAME)?$/, password: /_PASS(WORD)?$/, database: /_(DB|DATABASE)$/ };
const PORT_MAPPING = /(\d+):(\d+)(?:\/tcp)?$/;
const NOT_NEEDED: Readonly<Record<string, string>> = {
  restart: '"devservices dev" starts a service again when it dies',
  container_name: "the container's name comes from the project and the service",
  hostname: "other services reach it as ${name.internalHost}",
  networks: "services that refer to each other share a network",
  links: "services that refer to each other share a network",
};

/** The preset that has this word as an alias. */
export function presetCalled(word: string): string | undefined {
  return Object.keys(PRESET_ALIASES).find((name) => PRESET_ALIASES[name]?.split(" ").includes(word.toLowerCase()));
}

/** For a service whose name, such as `db`, picks no preset. */
export function presetForRole(name: string): string | undefined {
  return Object.hasOwn(ROLES, name) ? ROLES[name] : undefined;
}

/** The preset that an image is named after, such as `mongodb` for `mongo:8`. */
export function presetOfImageName(image: string, presets: readonly string[]): string | undefined {
  const word = image.replace(/@.*|:[^/]*$/g, "").replace(/.*\//, "");
  return presets.includes(word) ? word : presetCalled(word);
}

/** For a service that is given an image or a version in place of its settings. */
export function shorthandAdvice(
  name: string,
  value: unknown,
  catalog: readonly { name: string; image?: string }[],
): string {
  const text = typeof value === "string" || typeof value === "number" ? String(value) : "…";
  const presets = catalog.map((each) => each.name);
  const byName = presets.includes(name) ? name : (presetCalled(name) ?? presetForRole(name));
  const preset = isBareVersion(text) ? byName : presetOfImageName(text, presets);
  const usual = catalog.find((each) => each.name === preset)?.image ?? "<its name>";
  const image = isBareVersion(text) ? withVersion(usual, text) : text;
  const settings = [preset && preset !== name && `use: ${preset}`, !presets.includes(text) && `image: ${image}`];
  return `Write: ${name}: { ${settings.filter(Boolean).join(", ")} }`.replace("{  }", "{}");
}

/** A value as it would be written on one line of YAML. */
export function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (!isMap(value)) {
    const isPlain = typeof value !== "string" || /^(?!true$|false$|null$)[A-Za-z./][\w./:@-]*(?<!:)$/.test(value);
    return isPlain ? String(value) : JSON.stringify(value);
  }
  const entries = Object.entries(value).map(([key, each]) => `${key}: ${inline(each)}`);
  return entries.length > 0 ? `{ ${entries.join(", ")} }` : "{}";
}

/** For a key at the top level that is no setting there. `preset` is the one that it names, if any. */
export function topLevelAdvice(
  key: string,
  file: Values,
  preset?: { name: string; image?: string },
): string | undefined {
  if (["version", "volumes", "networks", "name"].includes(key)) return "Remove it: only a Compose file needs it.";
  const value = file[key];
  if (!preset && !(isMap(value) && (value.image ?? value.build ?? value.use))) return undefined;
  const { version, ...others } = isMap(value) ? withoutSecrets(value) : {};
  const image = preset?.image && isBareVersion(version) && { image: withVersion(preset.image, String(version)) };
  const entry = `${preset?.name ?? key}: ${inline(value === false ? false : { ...image, ...others })}`;
  return file.services === undefined
    ? `Services go under "services". Write: services: { ${entry} }`
    : `Move it under "services", as: ${entry}`;
}

/** One setting on each line, so that they can be pasted. */
function toWrite(lines: readonly string[]): string {
  return `write:${lines.map((line) => (lines.length > 1 ? "\n  " : " ") + line).join("")}`;
}

/** For a key of a service that is no setting. */
export function serviceAdvice(key: string, value: unknown, context: AdviceContext): string | undefined {
  const write = (...lines: string[]) => `In its place, ${toWrite(lines)}`;
  const renamed = { username: "user", db: "database", dbname: "database", pass: "password" }[key.toLowerCase()];
  if (renamed && context.ownKeys.includes(renamed)) return `Did you mean ${renamed}?`;
  if (Object.hasOwn(NOT_NEEDED, key)) return `Remove it: ${NOT_NEEDED[key]}.`;
  switch (key) {
    case "version":
    case "tag":
      return context.image && write(`image: ${withVersion(context.image, String(value))}`);
    case "uses":
    case "preset":
      return write(`use: ${inline(value)}`);
    case "depends_on":
      return isMap(value) ? write(`dependsOn: ${inline(Object.keys(value))}`) : undefined;
    case "env":
    case "environment": {
      const lines = environmentLines(value, context);
      const again = Object.keys(context.given).filter((each) => lines.some((line) => line.startsWith(`${each}:`)));
      return again.length > 0 ? `In place of it and of ${again.join(" and ")}, ${toWrite(lines)}` : write(...lines);
    }
    case "volumes": {
      const lines = volumeLines([value].flat(), context);
      return lines.length > 0 ? write(...lines) : "Remove it: the data is kept between starts already.";
    }
    case "env_file":
      return `For each variable of .env that it needs, ${toWrite(['containerEnv: { NAME: "${env.NAME}" }'])}`;
    case "profiles":
      return `Turn it on under "profiles" at the top level. ${write("enabled: false")}`;
    case "healthcheck": {
      const test = [isMap(value) ? value.test : value].flat().map(String);
      const command = test[0] === "CMD" ? test.slice(1) : test.at(-1);
      return context.ownKeys.length > 0
        ? "Remove it: the preset checks that its server is ready."
        : write(`ready: ${inline({ exec: command })}`);
    }
    default:
      return undefined;
  }
}

/** Whether the value of `image` is only a version. */
export function isBareVersion(image: unknown): boolean {
  return /^(v?\d{1,4}(\.\d+)*(-[\w.]+)*|latest)$/.test(String(image));
}

/** The image in another version. Its maker's tags may begin with a v. */
export function withVersion(image: string, version: string): string {
  const tag = /:v\d[^/]*$/.test(image) && /^\d/.test(version) ? `v${version}` : version;
  return `${image.replace(/(:[^/]*)?(@.*)?$/, "")}:${tag}`;
}

/** The host's side of Compose's `host:container` form. */
export function hostPortOf(mapping: string): string | undefined {
  return PORT_MAPPING.exec(mapping)?.[1];
}

/** For Compose's `host:container` form. */
export function portMappingAdvice(mapping: string, { ownKeys, given }: AdviceContext): string | undefined {
  const [, host, container] = PORT_MAPPING.exec(mapping) ?? [];
  if (!host) return undefined;
  const lines = [...(ownKeys.length > 0 ? [] : [`ports: [${container}]`]), `port: ${host}`];
  return `In place of ports${given.port === undefined ? "" : " and of port"}, ${toWrite(lines)}`;
}

/** A preset logs in with its own settings, so credentials set only in the container's environment would not match. */
function environmentLines(value: unknown, { ownKeys, given: { containerEnv } }: AdviceContext): string[] {
  const pairs = isMap(value) ? Object.entries(value) : [value].flat().map((line) => String(line).split(/=(.*)/s, 2));
  const [settings, others]: [Values, Values] = [{}, {}];
  for (const [name = "", given = ""] of pairs) {
    const key = loginSettingOf(name, ownKeys);
    if (key) settings[key] = given;
    else others[name] = given;
  }
  if (Object.keys(others).length > 0 || pairs.length === 0)
    settings.containerEnv = { ...(isMap(containerEnv) && containerEnv), ...others };
  return settingLines(settings);
}

/** The preset's setting that stands for an image's variable, as `user` does for `POSTGRES_USER`. */
export function loginSettingOf(variable: string, ownKeys: readonly string[]): string | undefined {
  return Object.entries(LOGIN_VARIABLES).find(([key, pattern]) => ownKeys.includes(key) && pattern.test(variable))?.[0];
}

export function settingLines(settings: Values): string[] {
  return Object.entries(withoutSecrets(settings)).map(([key, each]) => `${key}: ${inline(each)}`);
}

function volumeLines(volumes: readonly unknown[], { ownKeys }: AdviceContext): string[] {
  const settings: { init: string[]; mounts: string[]; data?: string } = { init: [], mounts: [] };
  for (const volume of volumes) {
    const text = isMap(volume) ? `${volume.source}:${volume.target}` : String(volume);
    const [, source = "", target = ""] = /^(?:(.+):(?=\/))?([^:]*)/.exec(text) ?? [];
    const isData = !/^[.~]|[\\/]/.test(source) || /^\/(var\/lib\/|data\b)/.test(target);
    if (target.startsWith("/docker-entrypoint-initdb.d") && ownKeys.includes("init")) settings.init.push(source);
    else if (!isData) settings.mounts.push(text);
    else if (ownKeys.length === 0) settings.data ??= target;
  }
  return Object.entries(settings).flatMap(([key, each]) => (each.length > 0 ? `${key}: ${inline(each)}` : []));
}

/** Messages end up in logs and in agents' transcripts. */
function withoutSecrets(values: Values): Values {
  const hide = ([key, value]: [string, unknown]) => {
    if (isMap(value)) return [key, withoutSecrets(value)];
    return [key, /pass|secret|token|key$/i.test(key) ? "<the same value>" : value];
  };
  return Object.fromEntries(Object.entries(values).map(hide));
}

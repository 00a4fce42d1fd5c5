import * as v from "valibot";
import { keep, port, pull, setting, text, timeout, withExample } from "./schema-parts.js";
import { parseSize } from "./size.js";
import { splitWords } from "./split-words.js";
import { resourcesSchema } from "./kubernetes-schema.js";

const PRESETS = "the preset's";

const variables = v.record(v.pipe(v.string(), v.regex(/^[^=\s]+$/, "must be named without spaces and =")), v.string());
const insidePath = v.pipe(v.string(), v.startsWith("/", "must be an absolute path in the container"));
const words = v.union([
  v.pipe(
    v.string(),
    v.check((line) => splitWords(line) !== undefined, "must close its quotes"),
  ),
  v.array(v.string()),
]);

/** `source:target`, then perhaps `:ro`. The source may hold colons, as a Windows path does. */
export const SHORT_MOUNT = /^(.+):(\/[^:]*)(?::(ro|rw))?$/;

const readyCheck = v.pipe(
  v.strictObject({
    http: v.optional(v.pipe(v.string(), v.regex(/^\/\S*$/, "must be a path such as /health"))),
    status: v.optional(v.union([v.number(), v.array(v.number())])),
    body: v.optional(text),
    log: v.optional(v.union([v.pipe(text, v.check(isPattern, "must be a regular expression")), v.instance(RegExp)])),
    times: v.optional(v.pipe(v.number(), v.minValue(1, "must be 1 or more"))),
    port: v.optional(v.union([port, text])),
    exec: v.optional(v.union([text, v.array(v.string())])),
    healthCheck: v.optional(v.boolean()),
  }),
  v.check(
    ({ http, log, port, exec, healthCheck }) => Boolean(http ?? log ?? port ?? exec ?? healthCheck),
    "must have http, log, port, exec or healthCheck",
  ),
);

/** What the container is. An extension whose schema has one of these keys applies it itself. */
const containerSettings = {
  image: setting(text, "The image to run.", PRESETS),
  build: setting(
    v.union([
      text,
      v.strictObject({
        context: text,
        dockerfile: v.optional(text),
        args: v.optional(variables),
        target: v.optional(text),
      }),
    ]),
    "Instead of image: a folder with a Dockerfile, or a map with context, dockerfile, args and target.",
  ),
  ports: setting(
    withExample(v.union([v.array(port), v.record(v.string(), port)]), [8080]),
    "Ports in the container, as a list or by name. The first is the main one. To fix the host's side, use port.",
    PRESETS,
  ),
  port: setting(port, "Fixes the host port of the main port.", "a free one, kept between starts"),
  hostPorts: setting(
    withExample(v.record(v.string(), port), { console: 15001 }),
    "Fixes the host ports of other ports, by name or number.",
  ),
  containerEnv: setting(
    withExample(variables, { TZ: "UTC" }),
    "Variables for the container, as NAME: value, on top of the preset's.",
  ),
  command: setting(words, "Replaces the image's command. A text is split into words; no shell runs it.", PRESETS),
  entrypoint: setting(words, "Replaces the image's entrypoint.", PRESETS),
  files: setting(
    withExample(
      v.record(insidePath, v.union([text, v.strictObject({ content: v.string(), mode: v.optional(v.number()) })])),
      { "/etc/app.conf": "./app.conf" },
    ),
    "By path in the container: a project file or folder to copy there, or a map with content and mode.",
  ),
  mounts: setting(
    v.array(
      v.union([
        v.pipe(v.string(), v.regex(SHORT_MOUNT, "must be like ./folder:/path/inside, or that with :ro")),
        v.strictObject({ source: text, target: insidePath, readOnly: v.optional(v.boolean()) }),
      ]),
    ),
    "Project folders that the container sees live, as source:target or source:target:ro.",
  ),
  data: setting(
    withExample(v.union([insidePath, v.literal(false)]), "/data"),
    "The folder in the container that holds its data, or false for none.",
    "the image's volumes",
  ),
  shmSize: setting(
    v.pipe(
      v.union([v.string(), v.number()]),
      v.title("a size"),
      v.check((size) => parseSize(size) !== undefined, "must be a size such as 512mb or 1gb"),
      v.examples(["1gb"]),
    ),
    "The size of /dev/shm in the container, such as 1gb.",
    PRESETS,
  ),
  resources: setting(
    withExample(resourcesSchema, { limits: { memory: "1Gi" } }),
    "On Kubernetes: a map with requests and limits, each of cpu, memory and the like.",
    "requests of `50m` and `128Mi`",
  ),
  platform: setting(text, "The image's platform, such as linux/amd64.", "the engine's"),
  pull: setting(pull, "When to pull the image.", "`missing`"),
  ready: setting(
    withExample(
      v.union([v.array(readyCheck), readyCheck]),
      { http: "/health" },
      { log: "listening", times: 1 },
      { exec: "test -e /tmp/ready" },
      { healthCheck: true },
    ),
    "When it is ready: a map with http (and status, body, port), log (and times), port, exec or healthCheck.",
    PRESETS,
  ),
  timeout: setting(timeout, "How long the start may take, without the pull.", "the preset's, or `60s`"),
};

/** How the project uses the service. We apply these, and also pass them to an extension whose schema has them. */
const usageSettings = {
  use: setting(text, "The preset or extension, or container for any image.", "the service's name"),
  enabled: setting(
    v.union([v.boolean(), v.literal("auto")]),
    "With auto, it starts unless the app is configured for it already. With true, it always starts and our values win.",
    "`auto`",
  ),
  export: setting(
    withExample(variables, { DB_URL: "${postgres.url}" }),
    "Variables for the app, in place of the preset's.",
    PRESETS,
  ),
  dependsOn: setting(v.array(text), "Services that must be ready first."),
  migrate: setting(
    withExample(
      v.union([v.literal(false), text, v.strictObject({ run: text, inputs: v.optional(v.array(text)) })]),
      "npm run migrate",
    ),
    "A command, or a map with run and inputs. It runs on new data, and whenever its inputs change: by default the usual folders, such as migrations and drizzle.",
  ),
  shared: setting(
    v.union([v.boolean(), v.literal("team")]),
    "Lets any project with the same feature and serviceName join it, in dev mode. With team, so can everyone in a Kubernetes namespace.",
    "`false`",
  ),
  serviceName: setting(text, "What projects that share it call it.", "the service's name"),
  keep: setting(keep, "How long it runs after its last user has gone, or forever.", "the top-level `keep`"),
  persist: setting(v.boolean(), "Whether its data outlives the container.", "`true` in dev, `false` in test"),
  branches: setting(
    v.boolean(),
    "Gives each git branch its own data, which begins as a copy of the last branch's.",
    "`false`",
  ),
  onMismatch: setting(
    v.picklist(["warn", "fail"]),
    "What to do when a joined service's fixed settings differ.",
    "`warn`",
  ),
  expose: setting(v.boolean(), "Consents to publishing it beyond loopback with no generated login.", "`false`"),
  compose: setting(
    v.union([v.literal(false), text]),
    "The Compose service that stands in for it, or false for none.",
    "the one that matches",
  ),
};

/** Kept apart from the usage settings, because an extension with its own `seed` key overrides its meaning. */
const seed = setting(
  withExample(
    v.union([v.literal(false), text, v.array(text), v.strictObject({ run: text, inputs: v.optional(v.array(text)) })]),
    "npm run seed",
  ),
  "Files as init takes, or a command as migrate takes. It runs once on new data, after migrate.",
);

export const serviceSchema = v.strictObject({ ...usageSettings, seed, ...containerSettings });
export type Common = v.InferOutput<typeof serviceSchema>;

export const COMMON_KEYS: readonly string[] = Object.keys(serviceSchema.entries);
export const USAGE_KEYS: readonly string[] = Object.keys(usageSettings);
/** Those whose keys have environment names of their own, such as `DEVSERVICES_API_READY_HTTP`. */
export const MAP_KEYS = ["containerEnv", "export", "migrate", "seed", "ready", "build", "ports", "hostPorts"];
/** The keys that can change with no restart. */
export const LIVE_KEYS = [
  "enabled",
  "export",
  "migrate",
  "seed",
  "keep",
  "onMismatch",
  "expose",
  "ready",
  "timeout",
  "pull",
];

function isPattern(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

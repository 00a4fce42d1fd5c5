import { existsSync, readFileSync, statSync } from "node:fs";
import { posix, relative, resolve, sep } from "node:path";
import type { Endpoint, FileCopy, ImageInfo, ImageRequest } from "../backend/backend.js";
import { withRegistry } from "../engine/image-name.js";
import { filesUnder, missingFile } from "../host/files.js";
import { digest } from "../host/digest.js";
import { type Hashes, hashFields } from "../reuse/hash.js";
import { FORMAT, toLabels } from "../reuse/labels.js";
import type { ContainerSpec, DataSpec, Launch, Ports } from "../startables/container-spec.js";
import { type Binding, type ManagedServer, RECIPE, type Recipe } from "../startables/container.js";
import type { Job } from "./context.js";
import type { Wanted } from "./wanted.js";

/** A wanted container or server process, with the user's settings applied and its files read. */
export interface Design extends Wanted {
  startable: ManagedServer;
  recipe: Recipe;
  spec: ContainerSpec;
  ports: Binding["ports"];
  /** Inner port to host port, where the user has fixed it. */
  fixedPorts: Record<number, number>;
}

export async function design(job: Job, wanted: Wanted): Promise<Design> {
  const startable = wanted.startable as ManagedServer;
  const recipe = await startable[RECIPE]();
  const spec = merge(recipe.spec, wanted.overrides ?? {});
  spec.mounts = spec.mounts?.map(({ source, target, readOnly = false }) => {
    return { source: resolve(job.pass.project.base, source), target, readOnly };
  });
  const ports = namePorts(spec.ports);
  const fixed = ports.map(([name, port], index) => {
    return [port, (index === 0 ? spec.port : undefined) ?? spec.hostPorts?.[name] ?? spec.hostPorts?.[port]] as const;
  });
  const fixedPorts = Object.fromEntries(fixed.filter(([, host]) => host)) as Record<number, number>;
  return { ...wanted, startable, recipe, spec, ports, fixedPorts };
}

/** What to ask the engine for. A build's tag is derived from its context, so an unchanged one is found as it is. */
export async function imageRequest(job: Job, { spec }: Design): Promise<ImageRequest> {
  const { base, root, registry, places } = job.pass.project;
  const { platform, pull } = spec;
  if (!spec.build) return { image: withRegistry(spec.image as string, registry), platform, pull };
  const given = typeof spec.build === "string" ? { context: spec.build } : spec.build;
  const context = resolve(base, given.context);
  const build = { ...given, context, dockerfile: given.dockerfile && resolve(context, given.dockerfile) };
  job.pass.inputs.add(context).add(build.dockerfile ?? context);
  const { buildTag } = await import("../engine/build-tag.js");
  const labels = toLabels({ format: FORMAT, owner: places.owner, kind: "image", project: root, service: job.name });
  return { image: await buildTag(build, places.owner, platform), build: { ...build, labels }, platform };
}

/** The part of the hash that comes from the container's settings. A field that is not named here counts by default. */
export function designHashes(
  job: Job,
  { spec, recipe, ports, fixedPorts, overrides }: Design,
  endpoint: Endpoint | undefined,
): Hashes {
  const shared = { ports: ports.map(([, port]) => port), port: fixedPorts };
  const { containerEnv, files, command, ...others } = spec;
  const rest = endpoint ? Object.entries(others).filter(([name]) => !NOT_HASHED.has(name)) : [];
  const variables = Object.entries(containerEnv ?? {});
  const isUsers = ([name]: [string, unknown]) => name in (overrides?.containerEnv ?? {});
  const named = (entries: typeof variables) => Object.fromEntries(entries.map(([k, v]) => [`containerEnv.${k}`, v]));
  // A remote engine gets copies of what is mounted, so there its contents count too.
  const mounts = /^(ssh|tcp):/.test(endpoint?.url ?? "")
    ? (spec.mounts ?? []).filter(({ source }) => existsSync(source))
    : [];
  const copied = { ...files, ...Object.fromEntries(mounts.map(({ source, target }) => [target, source])) };
  const copies = readFiles(job, endpoint && copied).map(({ path, content, mode }) => [path, [digest(content), mode]]);
  return hashFields({
    container: {
      ...withoutDefaults({ ...Object.fromEntries(rest), ...shared, files: Object.fromEntries(copies) }),
      ...recipe.fields,
      ...named(variables.filter(isUsers)),
    },
    derived: {
      ...named(variables.filter((variable) => !isUsers(variable))),
      ...withoutDefaults({ command }),
    },
  });
}

/** These say how to get, check or find the container, or are hashed in another form. */
const NOT_HASHED = new Set(
  "ready timeout pull build local check configure cache data env ports port hostPorts".split(" "),
);

export function dataOf(
  spec: ContainerSpec,
  image: ImageInfo,
): { path: string; version?: string; memory?: boolean } | undefined {
  const { data = image.volumes.length === 1 && (image.volumes[0] as string) } = spec;
  if (data === false) return undefined;
  const { path, version, memory }: DataSpec = typeof data === "string" ? { path: data } : data;
  const folder = typeof path === "string" ? path : path(image);
  const taken = [...(spec.mounts ?? []).map(({ target }) => target), ...(spec.tmpfs ?? [])];
  return taken.includes(folder) ? undefined : { path: folder, version: version?.(image), memory };
}

export function readFiles(job: Job, files: Launch["files"] = {}): FileCopy[] {
  const { base } = job.pass.project;
  return Object.entries(files).flatMap(([path, source]) => {
    if (typeof source !== "string") return [{ path, content: Buffer.from(source.content), mode: source.mode ?? 0o644 }];
    const from = resolve(base, source);
    job.pass.inputs.add(from);
    const stat = statSync(from, { throwIfNoEntry: false });
    if (!stat) throw missingFile(from, base, `files of ${job.name}`);
    return (stat.isDirectory() ? filesUnder(from) : [from]).map((file) => ({
      path: posix.join(path, relative(from, file).replaceAll(sep, "/")),
      content: readFileSync(file),
      // The server's user is seldom the file's owner, so everyone may read it.
      mode: statSync(file).mode & 0o100 ? 0o755 : 0o644,
    }));
  });
}

/** Maps are merged and mounts added. Anything else that `over` gives replaces what `under` has. */
export function merge<T extends ContainerSpec>(under: T, over: Partial<ContainerSpec>): T {
  const given = Object.fromEntries(Object.entries(over).filter(([, value]) => value !== undefined));
  return {
    ...under,
    ...(over.image || over.build ? { image: undefined, build: undefined } : {}),
    ...given,
    containerEnv: { ...under.env, ...under.containerEnv, ...over.env, ...over.containerEnv },
    files: { ...under.files, ...over.files },
    labels: { ...under.labels, ...over.labels },
    hostPorts: { ...under.hostPorts, ...over.hostPorts },
    mounts: [...(under.mounts ?? []), ...(over.mounts ?? [])],
  };
}

function namePorts(ports: Ports = []): Binding["ports"] {
  return Array.isArray(ports) ? ports.map((port: number) => [String(port), port]) : Object.entries(ports);
}

/** Spelling out an empty list, an empty map or `false` changes nothing. */
function withoutDefaults(fields: Record<string, unknown>): Record<string, unknown> {
  const isEmpty = (value: unknown) => !value || (typeof value === "object" && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value)));
}

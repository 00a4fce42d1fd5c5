import { resolve } from "node:path";
import { DevServicesError } from "../errors.js";
import { digestFiles, expandFiles } from "../host/files.js";
import type { ResolvedEntry } from "../project/project.js";
import { type Hashes, hashFields, hashValue, isPlainObject } from "../reuse/hash.js";
import type { OwnedService, Settings } from "../services/declaration.js";
import type { Dependencies, Startable } from "../services/startable.js";
import type { Job } from "./context.js";

/** A service as it is declared, with its references resolved and its input files read. */
export interface Declared extends ResolvedEntry {
  declaration: OwnedService;
  init: { files: string[]; digest?: string };
  /** Of the migration's command and inputs. */
  migrateDigest?: string;
}

/** The same, with its Startable, which has not been started. */
export interface Wanted extends Declared {
  startable: Startable;
  /** The `service.value` names that the supplier has read. A change in any other leaves the service alone. */
  reads: Set<string>;
}

/** `settings` are laid over the user's: those of the running service, or of its data. */
export async function declare(job: Job, settings?: Settings): Promise<Declared> {
  const { entry, dependencies, pass, name } = job;
  const resolved = (await entry.resolve?.(dependencies, settings)) ?? { declaration: entry.declaration, settings: {} };
  const declaration = resolved.declaration as OwnedService;
  const { init, migrate } = declaration;
  const { base } = pass.project;
  for (const path of [...(init?.files ?? []), ...(migrate?.inputs ?? [])]) pass.inputs.add(resolve(base, path));

  const files = await expandFiles(init?.files ?? [], base, {
    setting: `init of ${name}`,
    extensions: init?.extensions,
  });
  // A project may not have written its first migration yet.
  const inputs = await expandFiles(migrate?.inputs ?? [], base, { setting: `migrate of ${name}`, optional: true });
  return {
    ...resolved,
    declaration,
    init: { files, digest: files.length > 0 ? digestFiles(files) : undefined },
    migrateDigest: migrate && hashValue([migrate.run, digestFiles(inputs, base)]),
  };
}

export async function supply(job: Job, declared: Declared): Promise<Wanted> {
  const reads = new Set<string>();
  const startable = await declared.declaration.supplier(watchReads(job.dependencies, reads));
  if (typeof (startable as Partial<Startable> | undefined)?.start !== "function") {
    throw new DevServicesError("BAD_DECLARATION", `The supplier of ${job.name} did not return a Startable`, {
      remedy: "Return container(…), or an object with start, close, getConnectionInfo and getContainerId.",
    });
  }
  return { ...declared, startable, reads };
}

/** The part of the hash that comes from the declaration. */
export function declaredHashes(job: Job, declared: Declared, reads: Iterable<string>, isolated = false): Hashes {
  const { serviceConfig } = declared.declaration;
  const read = [...reads].map((path) => {
    const [service, value] = JSON.parse(path) as [string, string];
    return [`${service}.${value}`, job.dependencies[service]?.[value] ?? null] as const;
  });
  return hashFields({
    config: isPlainObject(serviceConfig) ? serviceConfig : { serviceConfig },
    // `init` counts by its contents, wherever the files are.
    settings: { ...declared.settings, init: declared.declaration.init ? undefined : declared.settings.init },
    dependency: Object.fromEntries(read),
    data: { init: isolated ? undefined : declared.init.digest },
  });
}

function watchReads(dependencies: Dependencies, reads: Set<string>): Dependencies {
  const watched = Object.entries(dependencies).map(([service, values]) => {
    const get = (_target: object, value: string | symbol) => {
      if (typeof value === "string") reads.add(JSON.stringify([service, value]));
      return Reflect.get(values, value) as unknown;
    };
    return [service, new Proxy(values, { get })];
  });
  return Object.fromEntries(watched) as Dependencies;
}

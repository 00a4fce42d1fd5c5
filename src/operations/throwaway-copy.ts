import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { DevServicesError } from "../errors.js";
import { isAlive } from "../host/processes.js";
import { addressOf } from "../lifecycle/address.js";
import { runMigrateCommand } from "../lifecycle/execute/migrate.js";
import { loadFiles } from "../lifecycle/execute/prepare.js";
import type { ServiceHandle } from "../lifecycle/model/service-handle.js";
import type { SessionEvent } from "../lifecycle/model/service-state.js";
import { ServiceTask } from "../lifecycle/model/task.js";
import { allVariables, provideOutputs } from "../lifecycle/outputs.js";
import { isSealed } from "../lifecycle/resolve/spec.js";
import type { Project, ProjectService } from "../project/project.js";
import type { DataTable } from "../services/data-browser.js";
import type { DumpContext, Dumps, OwnedService, QueryOptions, QueryResult } from "../services/declaration.js";
import type { Startable } from "../services/startable.js";
import { createSession } from "./create-session.js";
import { contextOutsideSession, withRuntimes, withService } from "./running-services.js";

/** A copy of a service's data on a server of its own. */
export interface ThrowawayCopy {
  name: string;
  /** The service that it was taken from. */
  service: string;
  url: string;
  /** About what the copy lacks. */
  warnings: readonly string[];
  /** Its login is no superuser. */
  restricted: boolean;
  query(sql: string, options: QueryOptions): Promise<QueryResult>;
  tables(): Promise<readonly DataTable[]>;
  /** Runs the migration that `project` now has, and returns its output. */
  migrate(project: Project, signal: AbortSignal): Promise<{ command: string; lines: string[] }>;
  close(): Promise<void>;
}

export interface CopyOptions {
  /** Whether the login may be a superuser even where the server is not sealed, and so has ways to the dev data. */
  allowChanges: boolean;
  signal: AbortSignal;
}

/**
 * Loads a dump of a running service into a new server. A dump takes no lock that the app's queries wait for. The new
 * server has a `keep` of 0 and no data volume, so the keeper removes all of it when this process ends in any way.
 */
export function createThrowawayCopy(
  project: Project,
  service: string,
  { name, allowChanges, signal }: CopyOptions & { name: string },
): Promise<ThrowawayCopy> {
  return withService(project, service, async (source) => {
    const { dumps, restrictedLogin } = source.declaration as OwnedService;
    const { resolve } = source.service;
    if (!dumps || !restrictedLogin || !resolve || !source.desired) {
      throw new DevServicesError("NO_COPIES", `${service} cannot be copied`, {
        remedy: "Throwaway copies are for PostgreSQL, MySQL and MariaDB.",
      });
    }
    const session = createSession();
    const close = () => session.close();
    const file = dumpPath(project, name + dumps.extension);
    try {
      const engine = source.state.local ? "none" : project.engine;
      await session.apply({ ...project, engine, compose: false, services: [emptyServer(source, name)] });
      const handle = session.handles[0]!;
      const desired = handle.desired!;
      const restricted = !allowChanges && !isSealed(desired, handle.runtime!.supports);
      const warnings = await writeDump(dumps, source.desired.startable, file, { withAccounts: !restricted, signal });
      await withTask(session.project, handle, signal, (task) => loadFiles(task, desired, [file]));
      const login = restricted ? await desired.declaration.restrictedLogin!(desired.startable, newPassword()) : {};
      const { declaration } = await resolve(source.dependencies, { ...desired.settings, ...login });
      signal.throwIfAborted();
      return {
        name,
        service,
        restricted,
        warnings,
        close,
        ...(await useLogin(source, handle, declaration as OwnedService)),
      };
    } catch (error) {
      await close();
      throw error;
    } finally {
      rmSync(file, { force: true });
    }
  });
}

const newPassword = () => randomBytes(12).toString("hex");

/** The same server as the source's, with none of its data, scripts, host ports or folders, and another password. */
function emptyServer(
  { service, declaration, dependencies, desired, external, state }: ServiceHandle,
  name: string,
): ProjectService {
  const password = newPassword();
  const emptied = (owned: OwnedService): OwnedService => ({
    ...owned,
    name,
    serviceName: name,
    dependsOn: [],
    shared: false,
    keep: 0,
    persist: false,
    init: owned.init && { ...owned.init, files: [] },
    migrate: undefined,
    seed: undefined,
    recognition: undefined,
  });
  return {
    declaration: emptied(declaration as OwnedService),
    compose: false,
    expose: service.expose,
    async resolve(_dependencies, settings) {
      const config = await service.resolve!(dependencies, { ...desired?.settings, ...settings, password });
      const { port: _port, hostPorts: _hostPorts, mounts, files, ...overrides } = config.overrides ?? {};
      const containerEnv = Object.entries(overrides.containerEnv ?? {}).map(([variable, value]) => {
        return [variable, /PASSWORD/.test(variable) && value === desired?.settings.password ? password : value];
      });
      // The image would run these on the empty server, before the dump makes the same tables.
      const isScript = (target: string) => target.startsWith("/docker-entrypoint-initdb.d");
      return {
        ...config,
        declaration: emptied(config.declaration as OwnedService),
        overrides: {
          ...overrides,
          sealed: true,
          containerEnv: Object.fromEntries(containerEnv),
          ...(external && state.image && { image: state.image }),
          mounts: mounts?.filter(({ target, readOnly }) => readOnly && !isScript(target)),
          files: files && Object.fromEntries(Object.entries(files).filter(([target]) => !isScript(target))),
        },
      };
    },
  };
}

/** `declaration` is the service as declared with the copy's login. */
async function useLogin(source: ServiceHandle, copy: ServiceHandle, declaration: OwnedService) {
  const { startable } = copy.desired!;
  const { name } = source.state;
  const outputs = await provideOutputs({ declaration, startable }, addressOf(copy.binding!, copy.runtime!.supports));
  return {
    url: outputs.values.url,
    async query(sql: string, options: QueryOptions) {
      if (!declaration.query) throw new DevServicesError("NO_QUERY", `${name} does not take SQL`);
      return declaration.query(startable, sql, options);
    },
    tables: async () => (await declaration.browser?.tables(startable)) ?? [],
    async migrate(project: Project, signal: AbortSignal) {
      const service = project.services.find((each) => each.declaration.name === name) ?? source.service;
      const migration = (service.declaration as OwnedService).migrate;
      if (!migration) {
        throw new DevServicesError("NO_MIGRATION", `${name} has no migrate command`, {
          remedy: `Set services.${name}.migrate in the config, or send the SQL with copies_execute.`,
        });
      }
      const address = service.detection?.address;
      if (address?.isFixed) {
        throw new DevServicesError("FIXED_ADDRESS", `The migrate command of ${name} would run on the dev data`, {
          details: [address.reason],
          remedy: "No variable can point it at the copy. Send the SQL with copies_execute instead.",
        });
      }
      const lines: string[] = [];
      const detected = { settings: {}, servedBy: "own" } as const;
      const variables = allVariables({ service, dependencies: source.dependencies, detected }, outputs);
      const keepOutput = (event: SessionEvent) => void (event.type === "output" && lines.push(event.line));
      await withTask(
        project,
        copy,
        signal,
        (task) => runMigrateCommand(task, migration, outputs, variables),
        keepOutput,
      );
      return { command: migration.run, lines };
    },
  };
}

function withTask(
  project: Project,
  { service }: ServiceHandle,
  signal: AbortSignal,
  use: (task: ServiceTask) => Promise<void>,
  emit: (event: SessionEvent) => void = () => {},
): Promise<void> {
  return withRuntimes(project, (runtimes) => {
    const context = contextOutsideSession(runtimes, { signal, emit });
    return use(new ServiceTask(context, service, {}, [], false, undefined));
  });
}

/** Named after this process, so that a later one can remove a dump that a kill left behind. */
function dumpPath({ dirs }: Project, name: string): string {
  const folder = join(dirs.home, "dumps");
  for (const old of existsSync(folder) ? readdirSync(folder) : []) {
    if (!isAlive({ pid: parseInt(old) })) rmSync(join(folder, old), { force: true });
  }
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return join(folder, `${process.pid}-${name}`);
}

async function writeDump(
  dumps: Dumps<Startable>,
  server: Startable,
  path: string,
  options: Pick<DumpContext, "withAccounts" | "signal">,
) {
  const file = await open(path, "w", 0o600);
  const warnings: string[] = [];
  const warn = (message: string) => void warnings.push(message);
  try {
    await dumps.dump(server, { write: (chunk) => file.appendFile(chunk), all: true, warn, ...options });
    return warnings;
  } finally {
    await file.close();
  }
}

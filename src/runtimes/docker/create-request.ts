import type Docker from "dockerode";
import type { CreateOptions } from "../backend.js";

/** What depends on the engine and on where it is. */
export interface Placement {
  /** The address that ports are published on. */
  bindTo: string;
  /** The mounts, as this engine can have them. */
  mounts: Docker.MountSettings[];
  /** Whether `host.docker.internal` has to be asked for. */
  hostGateway: boolean;
}

export type Adjust = (options: Docker.ContainerCreateOptions) => Docker.ContainerCreateOptions;

const SEALED = { NetworkMode: "none", PortBindings: {}, ExtraHosts: [], Privileged: false, CapAdd: [] };

export function toCreateRequest(createOptions: CreateOptions, placement: Placement): Docker.ContainerCreateOptions {
  const ports = Object.entries(createOptions.ports);
  const { network, healthcheck } = createOptions;
  return {
    name: createOptions.name,
    platform: createOptions.platform,
    Image: createOptions.image,
    Labels: createOptions.labels,
    Env: envLines(createOptions.env),
    Cmd: createOptions.command?.slice(),
    Entrypoint: createOptions.entrypoint?.slice(),
    User: createOptions.user,
    Hostname: createOptions.hostname,
    WorkingDir: createOptions.workdir,
    Healthcheck: healthcheck && toHealthcheck(healthcheck),
    ExposedPorts: Object.fromEntries(ports.map(([inner]) => [`${inner}/tcp`, {}])),
    HostConfig: {
      PortBindings: Object.fromEntries(
        ports.map(([inner, port]) => [`${inner}/tcp`, [{ HostIp: placement.bindTo, HostPort: String(port || "") }]]),
      ),
      Binds: createOptions.volumes.map(({ name, path }) => `${name}:${path}`),
      Mounts: placement.mounts,
      // The engine's default forbids running programs from it, which a folder on disk allows.
      Tmpfs: Object.fromEntries(createOptions.tmpfs.map((path) => [path, "rw,exec"])),
      NetworkMode: network?.name,
      ExtraHosts: placement.hostGateway ? ["host.docker.internal:host-gateway"] : undefined,
      Privileged: createOptions.privileged,
      CapAdd: createOptions.capabilities?.slice(),
      Ulimits:
        createOptions.ulimits &&
        Object.entries(createOptions.ulimits).map(([Name, Soft]) => ({ Name, Soft, Hard: Soft })),
      ShmSize: createOptions.shmSize,
      ...(createOptions.sealed && SEALED),
    },
    NetworkingConfig: network && { EndpointsConfig: { [network.name]: {} } },
  };
}

export function envLines(env: Record<string, string> = {}): string[] {
  return Object.entries(env).map(([name, value]) => `${name}=${value}`);
}

/** The engine's default would first check after 30 s. With this many retries, a slow start is left to our timeout. */
function toHealthcheck(command: readonly string[]): Docker.HealthConfig {
  const second = 1e9;
  const Test = ["CMD", "CMD-SHELL", "NONE"].includes(command[0] ?? "") ? [...command] : ["CMD", ...command];
  return { Test, Interval: second, Timeout: 10 * second, Retries: 600 };
}

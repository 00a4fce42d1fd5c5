import { resolve } from "node:path";
import type { RuntimeFeatures } from "../../runtimes/runtime.js";
import type { ContainerSpec, Ports } from "../../startables/container-spec.js";
import type { DesiredService } from "../model/desired-service.js";

/** Applies the user's container settings to the Startable's. Paths are relative to `base`. */
export function resolveSpec(
  own: ContainerSpec,
  overrides: Partial<ContainerSpec> | undefined,
  base: string,
): Pick<DesiredService, "spec" | "ports" | "fixedPorts"> {
  const spec = mergeSpec(own, overrides ?? {});
  spec.mounts = spec.mounts?.map(({ source, target, readOnly = false }) => {
    return { source: resolve(base, source), target, readOnly };
  });
  const ports = namePorts(spec.ports);
  const fixed = ports.map(([name, port], index) => {
    return [port, (index === 0 ? spec.port : undefined) ?? spec.hostPorts?.[name] ?? spec.hostPorts?.[port]] as const;
  });
  return { spec, ports, fixedPorts: Object.fromEntries(fixed.filter(([, host]) => host)) as Record<number, number> };
}

/** Merges maps and concatenates mounts. Any other field of `over` replaces that of `under`. */
export function mergeSpec<T extends ContainerSpec>(under: T, over: Partial<ContainerSpec>): T {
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

export function isSealed({ spec }: Pick<DesiredService, "spec">, { seals }: RuntimeFeatures): boolean {
  return Boolean(spec.sealed && seals);
}

function namePorts(ports: Ports = []): DesiredService["ports"] {
  return Array.isArray(ports) ? ports.map((port: number) => [String(port), port]) : Object.entries(ports);
}

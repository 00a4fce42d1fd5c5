import { DevServicesError } from "../errors.js";
import { listOf } from "../host/words.js";
import type { ServiceEntry } from "../project/project.js";

export function dependenciesOf({ declaration }: ServiceEntry): readonly string[] {
  return declaration.kind === "owned" ? declaration.dependsOn : [];
}

/** The services that must run, each after those it depends on. A skipped one runs only for a dependent. */
export function orderServices(entries: readonly ServiceEntry[]): ServiceEntry[] {
  const byName = new Map<string, ServiceEntry>();
  for (const entry of entries) {
    if (byName.has(entry.declaration.name)) throw duplicate(entry.declaration.name);
    byName.set(entry.declaration.name, entry);
  }
  const ordered = new Set<ServiceEntry>();
  function visit(name: string, via: readonly string[]): void {
    const path = [...via, name].join(" → ");
    const entry = byName.get(name);
    if (via.includes(name)) throw cycle(path);
    if (!entry) throw unknown(path, name, [...byName.keys()]);
    if (entry.skip?.forbidden) throw forbidden(path, name, entry.skip.reason);
    if (ordered.has(entry)) return;
    for (const dependency of dependenciesOf(entry)) visit(dependency, [...via, name]);
    ordered.add(entry);
  }
  for (const entry of entries) if (!entry.skip) visit(entry.declaration.name, []);
  return [...ordered];
}

function duplicate(name: string): DevServicesError {
  return new DevServicesError("DUPLICATE_SERVICE", `Two services are named ${name}`, {
    remedy: "Give one of them another name.",
  });
}

function cycle(path: string): DevServicesError {
  return new DevServicesError("DEPENDENCY_CYCLE", `Services depend on each other in a cycle: ${path}`, {
    remedy: "Remove one of these references or dependsOn entries.",
  });
}

function unknown(path: string, name: string, known: string[]): DevServicesError {
  return new DevServicesError("UNKNOWN_DEPENDENCY", `${path}: there is no service named ${name}`, {
    remedy: `Declare it, or correct the name. The services are ${listOf(known)}.`,
  });
}

function forbidden(path: string, name: string, reason: string): DevServicesError {
  return new DevServicesError("DISABLED_DEPENDENCY", `${path}: ${name} is turned off (${reason})`, {
    remedy: `Turn ${name} on, or turn off what depends on it.`,
  });
}

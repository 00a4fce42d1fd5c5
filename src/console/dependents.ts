// The browser's code imports this file too, so it imports nothing.

/** The names of a service and of all that need it, to any depth. */
export function withDependents(
  name: string,
  services: readonly { name: string; dependsOn: readonly string[] }[],
): Set<string> {
  const names = new Set([name]);
  for (const needed of names) {
    for (const service of services) if (service.dependsOn.includes(needed)) names.add(service.name);
  }
  return names;
}

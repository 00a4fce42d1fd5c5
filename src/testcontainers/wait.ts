import type { WaitStrategy } from "testcontainers";
import { DevServicesError } from "../errors.js";
import { until } from "../host/abort.js";
import type { Binding } from "../startables/container.js";
import type { ForeignWaitStrategy } from "../startables/wait-strategy.js";
import { engineClient, engineOf } from "./client.js";
import { libraryOf, loadedLibraries, within } from "./library.js";

/** Our own time limit must end first, because it reports the service and its log. */
const MARGIN = 30_000;

/** Runs a `Wait` strategy of Testcontainers against one of our containers. */
export async function waitForForeign(
  strategy: ForeignWaitStrategy,
  binding: Binding,
  { timeout, signal }: { timeout: number; signal: AbortSignal },
): Promise<void> {
  const engine = engineOf(await binding.backend());
  const library = libraryOf(strategy) ?? loadedLibraries()[0];
  if (!library) {
    throw new DevServicesError("BAD_DECLARATION", "ready has a waitUntilReady(), but Testcontainers is not loaded", {
      remedy: "Make it with Testcontainers' Wait, or give a { description, check } instead.",
    });
  }
  const container = engine.docker.getContainer(binding.instance.id);
  const ports = new library.api.BoundPorts();
  for (const [inner, outer] of Object.entries(binding.address.ports)) ports.setBinding(Number(inner), outer);
  // A container that was started again still has the ready line of its last start.
  const startedAt = new Date((await container.inspect()).State.StartedAt);

  const foreign = strategy as Partial<WaitStrategy> & Pick<WaitStrategy, "waitUntilReady">;
  if (!foreign.isStartupTimeoutSet?.()) foreign.withStartupTimeout?.(Math.min(timeout + MARGIN, 2 ** 31 - 1));
  const scope = { client: engineClient(library, engine, binding.address.host), signal };
  await until(
    signal,
    within(scope, () => foreign.waitUntilReady(container, ports, startedAt)),
  );
}

import type { Binding } from "../startables/container.js";
import type { ForeignWaitStrategy } from "../startables/wait-strategy.js";

/** Runs a `Wait` strategy of Testcontainers against one of our containers. */
export async function waitForForeign(
  strategy: ForeignWaitStrategy,
  binding: Binding,
  { timeout, signal }: { timeout: number; signal: AbortSignal },
): Promise<void> {
  const { BoundPorts, getContainerRuntimeClient } = await import("testcontainers");
  const ports = new BoundPorts();
  for (const [inner, outer] of Object.entries(binding.address.ports)) ports.setBinding(Number(inner), outer);
  const client = await getContainerRuntimeClient();
  signal.throwIfAborted();
  const foreign = strategy as unknown as import("testcontainers").WaitStrategy;
  await foreign.withStartupTimeout(timeout).waitUntilReady(client.container.getById(binding.instance.id), ports);
}

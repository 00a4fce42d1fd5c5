import { distPath } from "../host/dist-path.js";
import type { Address } from "../runtimes/backend.js";
import type { AddressedProbe } from "./protocol.js";

type Probes = Record<AddressedProbe["protocol"], (probe: AddressedProbe, signal: AbortSignal) => Promise<unknown>>;

/** A slower server is left to the client, which knows how long it wants to wait. */
const KEEPER_PATIENCE = 1000;

/** Rejects unless the server answers, and accepts the login. */
export async function runProbe(probe: AddressedProbe, signal: AbortSignal): Promise<void> {
  await (require(distPath("presets", "_probes.cjs")) as Probes)[probe.protocol](probe, signal);
}

/** For the keeper. It sends the login nowhere but to `address`, which the instance has just been seen to have. */
export async function passesProbe(probe: AddressedProbe, address: Address | undefined): Promise<boolean> {
  if (!address || address.host !== probe.host || !Object.values(address.ports).includes(probe.port)) return false;
  return runProbe(probe, AbortSignal.timeout(KEEPER_PATIENCE)).then(
    () => true,
    () => false,
  );
}

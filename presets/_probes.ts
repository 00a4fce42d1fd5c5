// Bundled by itself for a replayed `run`, which loads no core and no preset. Each name is a `LightProbe`'s protocol.
import { checkLogin } from "./mysql/log-in.js";
import { withLightSession } from "./postgres/light-session.js";
import { call } from "./redis/call.js";
import type { Target } from "./shared/tcp-session.js";

type Probe<Run extends (server: Target, login: never, ...more: never[]) => unknown> = Target & {
  login: Parameters<Run>[1];
};

export const postgres = (probe: Probe<typeof withLightSession>, signal: AbortSignal) =>
  withLightSession(probe, probe.login, signal, async () => {});

export const mysql = (probe: Probe<typeof checkLogin>, signal: AbortSignal) => checkLogin(probe, probe.login, signal);

export const redis = (probe: Probe<typeof call>, signal: AbortSignal) => call(probe, probe.login, [["PING"]], signal);

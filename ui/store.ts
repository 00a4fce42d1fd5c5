import type { Additions, Overview, Problem } from "../src/console/api-types.js";
import { type Connection, Rpc, toProblem } from "./rpc.js";

interface State {
  connection: Connection;
  overview?: Overview;
  /** Why there is no overview. */
  problem?: Problem;
  additions: Additions;
  /** Grows with each new connection and each reload of the config: whatever was fetched before is stale. */
  epoch: number;
  /** The address after `#/`, up to any `?`. */
  route: string;
  /** What follows that `?`. */
  params: URLSearchParams;
  logTab?: string;
  logsOpen: boolean;
  narrow: boolean;
}

const RETRY_MS = 2000;

const narrow = matchMedia("(width <= 760px)");
const listeners = new Set<() => void>();
let watching: AbortController | undefined;
let revision: number | undefined;

export const store: Readonly<State> = {
  connection: "connecting",
  additions: { cardLinks: [], pages: [], menuEntries: [], logTabs: [] },
  epoch: 0,
  ...currentRoute(),
  logsOpen: (localStorage.getItem("logsOpen") ?? String(!narrow.matches)) === "true",
  narrow: narrow.matches,
};

export const rpc = new Rpc((connection) => {
  setState({ connection });
  revision = undefined;
  void watchServices();
});

document.addEventListener("visibilitychange", () => void watchServices());
narrow.addEventListener("change", () => setState({ narrow: narrow.matches }));
addEventListener("hashchange", () => setState(currentRoute()));

export function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function showLogs(logsOpen: boolean, logTab = store.logTab): void {
  localStorage.setItem("logsOpen", String(logsOpen));
  setState({ logsOpen, logTab });
}

function setState(changes: Partial<State>): void {
  Object.assign(store, changes);
  for (const listener of listeners) listener();
}

function currentRoute(): Pick<State, "route" | "params"> {
  const [, route = "", query] = /^#?\/?([^?]*)(.*)/.exec(location.hash) ?? [];
  return { route, params: new URLSearchParams(query) };
}

/** A hidden page asks nothing, because each poll is work for the engine. */
async function watchServices(): Promise<void> {
  watching?.abort();
  if (store.connection !== "open" || (document.hidden && store.overview)) return;
  watching = new AbortController();
  try {
    await rpc.stream<Overview>(
      "services_watch",
      undefined,
      (overviews) => showOverview(overviews.at(-1)),
      watching.signal,
    );
  } catch (error) {
    if (store.connection !== "open") return;
    setState({ problem: toProblem(error) });
    // Its cause may pass, and nothing else would ask again while the connection lasts.
    setTimeout(() => void watchServices(), RETRY_MS);
  }
}

function showOverview(overview: Overview | undefined): void {
  const isReloaded = overview?.revision !== revision;
  revision = overview?.revision;
  setState({ overview, problem: undefined, epoch: store.epoch + Number(isReloaded) });
  // A failure here is among the overview's problems, or is a lost connection.
  if (isReloaded)
    rpc.call<Additions>("ui_additions").then(
      (additions) => setState({ additions }),
      () => {},
    );
}

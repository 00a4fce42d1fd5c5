import type { Backend, Endpoint } from "../backend/backend.js";
import type { Method, Params, Result } from "../reuse/protocol.js";

/** A place where services run, an engine or this machine, with our connection to its keeper. */
export interface Site {
  /** Absent for this machine. */
  endpoint?: Endpoint;
  keeper: { call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> };
  /** Loads the backend, which a warm start must avoid. */
  backend(): Promise<Backend>;
}

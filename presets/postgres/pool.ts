import type { Server } from "devservices";
import { type KeptSession, type LightSession, openLightSession } from "./light-session.js";
import { type Config, MAINTENANCE } from "./settings.js";

const POOL_SIZE = 4;
/** A run that makes no copy never closes the pool. */
const OFFER_LASTS = 2000;

/** The sessions in the maintenance database that make and remove copies. */
interface Pool {
  idle: KeptSession[];
  offered?: KeptSession;
  busy: number;
  waiting: (() => void)[];
}

const pools = new WeakMap<Server, Pool>();

/** Spares the first copy a login of its own. */
export function offerToPool(server: Server, session: KeptSession): void {
  const pool = poolOf(server);
  pool.offered?.close();
  pool.offered = session;
  setTimeout(() => pool.offered === session && session.close(), OFFER_LASTS).unref();
}

export async function withPool<T>(server: Server, config: Config, use: (session: LightSession) => Promise<T>) {
  const pool = poolOf(server);
  while (pool.busy >= POOL_SIZE) await new Promise<void>((resolve) => pool.waiting.push(resolve));
  pool.busy++;
  let session: KeptSession | undefined;
  try {
    pool.idle = takeIdle(pool).filter((each) => each.isOpen());
    session = pool.idle.pop() ?? (await openLightSession(server, { ...config, database: MAINTENANCE }));
    return await use(session);
  } finally {
    if (session) pool.idle.push(session);
    pool.busy--;
    pool.waiting.shift()?.();
  }
}

export function closePool(server: Server): void {
  for (const session of takeIdle(poolOf(server))) session.close();
}

function takeIdle(pool: Pool): KeptSession[] {
  const sessions = pool.idle.splice(0).concat(pool.offered ?? []);
  pool.offered = undefined;
  return sessions;
}

function poolOf(server: Server): Pool {
  const pool = pools.get(server) ?? { idle: [], busy: 0, waiting: [] };
  pools.set(server, pool);
  return pool;
}

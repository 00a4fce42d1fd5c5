import type { Server } from "devservices";
import { Connection, identifier, literal } from "./connection.js";
import { type Config, MAINTENANCE } from "./settings.js";

/** A template of what the image put into the app's database, where it put anything. */
const IMAGE_DATA = "devservices image data";
const POOL_SIZE = 4;

interface Pool {
  idle: Connection[];
  busy: number;
  waiting: (() => void)[];
}

const pools = new WeakMap<Server, Pool>();

export function create(server: Server, config: Config, name: string, template?: string): Promise<void> {
  return withConnection(server, config, async (connection) => {
    const source = template ?? ((await databases(connection)).includes(IMAGE_DATA) ? IMAGE_DATA : "template1");
    await clone(connection, name, source);
  });
}

export function remove(server: Server, config: Config, name: string): Promise<void> {
  return withConnection(server, config, async (connection) => {
    await disconnect(connection, name);
    await connection.query(`DROP DATABASE IF EXISTS ${identifier(name)} WITH (FORCE)`);
  });
}

export async function list(server: Server, config: Config): Promise<string[]> {
  const others = [IMAGE_DATA, MAINTENANCE, config.database];
  return (await withConnection(server, config, databases)).filter((name) => !others.includes(name));
}

export function seal(server: Server, config: Config, name: string, template: string): Promise<void> {
  return withConnection(server, config, async (connection) => {
    // Nobody may connect to a template, because a connection would hold up every clone.
    await connection.query(`ALTER DATABASE ${identifier(name)} ALLOW_CONNECTIONS false`);
    await disconnect(connection, name);
    await connection.query(`ALTER DATABASE ${identifier(name)} RENAME TO ${identifier(template)}`);
  });
}

export function close(server: Server): void {
  for (const connection of pools.get(server)?.idle.splice(0) ?? []) connection.close();
}

/** Images such as PostGIS set up the app's database. Tests must start from that, whatever is written there later. */
export async function keepImageData(server: Server, config: Config): Promise<void> {
  const base = await Connection.open(server, config);
  try {
    const catalogs = ["pg_class", "pg_extension", "pg_namespace", "pg_proc", "pg_type"];
    // Objects that were made after initdb have ids from 16384 up.
    const { rows } = await base.query(catalogs.map((name) => `SELECT FROM ${name} WHERE oid >= 16384`).join(" UNION "));
    if (rows.length === 0 || (await databases(base)).includes(IMAGE_DATA)) return;
    await disconnect(base, config.database);
    await clone(base, IMAGE_DATA, config.database);
    await base.query(`ALTER DATABASE ${identifier(IMAGE_DATA)} ALLOW_CONNECTIONS false`);
  } finally {
    base.close();
  }
}

async function clone(connection: Connection, name: string, source: string): Promise<void> {
  // Copying files takes half the time of the default, which writes every block to the log. Before 15 it is the only way.
  const strategy = parseInt(connection.parameters.server_version!) >= 15 ? "STRATEGY FILE_COPY" : "";
  await connection.query(`CREATE DATABASE ${identifier(name)} TEMPLATE ${identifier(source)} ${strategy}`);
  if (source === "template1") return;
  // A clone does not inherit `ALTER DATABASE … SET` or `GRANT … ON DATABASE`.
  const pair = `copy.datname = ${literal(name)} AND source.datname = ${literal(source)}`;
  await connection.query(`
    INSERT INTO pg_db_role_setting SELECT copy.oid, setrole, setconfig
      FROM pg_db_role_setting, pg_database copy, pg_database source WHERE setdatabase = source.oid AND ${pair};
    UPDATE pg_database copy SET datacl = source.datacl
      FROM pg_database source WHERE source.datacl IS NOT NULL AND ${pair}`);
}

/** Waits here, briefly, because the server would look again only every 100 ms. */
async function disconnect(connection: Connection, name: string): Promise<void> {
  const others = `pg_stat_activity WHERE datname = ${literal(name)} AND pid <> pg_backend_pid()`;
  for (let tries = 0; tries < 50; tries++) {
    const { rows } = await connection.query(`SELECT pg_terminate_backend(pid) FROM ${others}`);
    if (rows.length === 0) return;
    await connection.query("SELECT pg_sleep(0.002)");
  }
}

async function databases(connection: Connection): Promise<string[]> {
  const { rows } = await connection.query("SELECT datname FROM pg_database WHERE NOT datistemplate");
  return rows.map(([name]) => name!);
}

async function withConnection<T>(server: Server, config: Config, use: (connection: Connection) => Promise<T>) {
  const pool = pools.get(server) ?? { idle: [], busy: 0, waiting: [] };
  pools.set(server, pool);
  while (pool.busy >= POOL_SIZE) await new Promise<void>((resolve) => pool.waiting.push(resolve));
  pool.busy++;
  let connection: Connection | undefined;
  try {
    pool.idle = pool.idle.filter(({ isOpen }) => isOpen);
    connection = pool.idle.pop() ?? (await Connection.open(server, { ...config, database: MAINTENANCE }));
    return await use(connection);
  } finally {
    if (connection) pool.idle.push(connection);
    pool.busy--;
    pool.waiting.shift()?.();
  }
}

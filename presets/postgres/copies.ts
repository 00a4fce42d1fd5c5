import type { Server } from "devservices";
import { type LightSession, openLightSession } from "./light-session.js";
import { withPool } from "./pool.js";
import { type Config, MAINTENANCE } from "./settings.js";
import { identifier, literal } from "./sql.js";

/** A template of what the image put into the app's database, where it put anything. */
const IMAGE_DATA = "devservices image data";
const OBJECT_IN_USE = "55006";
const ATTEMPTS = 5;

export function create(server: Server, config: Config, name: string, template?: string): Promise<void> {
  return withPool(server, config, async (session) => {
    const source = template ?? ((await databases(session)).includes(IMAGE_DATA) ? IMAGE_DATA : "template1");
    await clone(session, name, source);
  });
}

export function remove(server: Server, config: Config, name: string): Promise<void> {
  return withPool(server, config, async (session) => {
    await disconnect(session, name);
    await session.column(`DROP DATABASE IF EXISTS ${identifier(name)} WITH (FORCE)`);
  });
}

export async function list(server: Server, config: Config): Promise<string[]> {
  const others = [IMAGE_DATA, MAINTENANCE, config.database];
  return (await withPool(server, config, databases)).filter((name) => !others.includes(name));
}

export function seal(server: Server, config: Config, name: string, template: string): Promise<void> {
  return withPool(server, config, async (session) => {
    // Scripts could not run in that database itself, but may have named it.
    if (config.database === MAINTENANCE) await copySettings(session, name, MAINTENANCE);
    await closeAs(session, name, template);
  });
}

export function keepSpare(server: Server, config: Config, copy: string, name: string): Promise<void> {
  return withPool(server, config, (session) => closeAs(session, copy, name));
}

export function takeSpare(server: Server, config: Config, name: string, copy: string): Promise<void> {
  const open = `${rename(name, copy)}; ALTER DATABASE ${identifier(copy)} ALLOW_CONNECTIONS true`;
  return withPool(server, config, async (session) => void (await session.column(open)));
}

/** Roles and their settings, other databases, tablespaces and the server's parameters. */
export function sharedState(server: Server, config: Config): Promise<string> {
  const draft = config.database === MAINTENANCE ? IMAGE_DATA : config.database;
  const others = `pg_database WHERE datname !~ '^devservices_(test_[0-9a-f]{12}|template_[0-9a-f]{16})$'
    AND datname NOT IN (${literal(IMAGE_DATA)}, ${literal(draft)})`;
  return withPool(server, config, async (session) => {
    const lists = [
      "SELECT pg_roles::text FROM pg_roles",
      "SELECT (roleid, member)::text FROM pg_auth_members",
      `SELECT (datname, datdba, datacl)::text FROM ${others}`,
      `SELECT s::text FROM pg_db_role_setting s WHERE setdatabase = 0 OR setdatabase IN (SELECT oid FROM ${others})`,
      "SELECT spcname::text FROM pg_tablespace",
      "SELECT slot_name::text FROM pg_replication_slots",
      ...(isSuperuser(session) ? ["SELECT name || '=' || setting FROM pg_file_settings"] : []),
    ];
    return (await session.column(`${lists.join(" UNION ALL ")} ORDER BY 1`)).join("\n");
  });
}

/** Images such as PostGIS set up the app's database. Tests must start from that, whatever is written there later. */
export async function keepImageData(server: Server, config: Config): Promise<void> {
  const base = await openLightSession(server, config);
  try {
    const catalogs = ["pg_class", "pg_extension", "pg_namespace", "pg_proc", "pg_type"];
    // Objects that were made after initdb have ids from 16384 up.
    const objects = catalogs.map((name) => `SELECT 1 FROM ${name} WHERE oid >= 16384`);
    const settings =
      "SELECT 1 FROM pg_db_role_setting JOIN pg_database ON oid = setdatabase AND datname = current_database()";
    const rows = await base.column([...objects, settings].join(" UNION "));
    if (rows.length === 0 || (await databases(base)).includes(IMAGE_DATA)) return;
    await withNoSessions(base, config.database, () => clone(base, IMAGE_DATA, config.database));
    await base.column(`ALTER DATABASE ${identifier(IMAGE_DATA)} ALLOW_CONNECTIONS false`);
  } finally {
    base.close();
  }
}

async function clone(session: LightSession, name: string, source: string): Promise<void> {
  // Copying files takes half the time of the default, which writes every block to the log. Before 15 it is the only way.
  const strategy = parseInt(session.parameters.server_version!) >= 15 ? "STRATEGY FILE_COPY" : "";
  await session.column(`CREATE DATABASE ${identifier(name)} TEMPLATE ${identifier(source)} ${strategy}`);
  if (source !== "template1") await copySettings(session, name, source);
}

/** Nobody may connect to a template, because a connection would hold up every clone. */
async function closeAs(session: LightSession, name: string, template: string): Promise<void> {
  await session.column(`ALTER DATABASE ${identifier(name)} ALLOW_CONNECTIONS false`);
  await withNoSessions(session, name, () => session.column(rename(name, template)));
}

const rename = (from: string, to: string) => `ALTER DATABASE ${identifier(from)} RENAME TO ${identifier(to)}`;

/** A clone does not inherit its owner, `ALTER DATABASE … SET` or `GRANT … ON DATABASE`. */
async function copySettings(session: LightSession, name: string, source: string): Promise<void> {
  const pair = `copy.datname = ${literal(name)} AND source.datname = ${literal(source)}`;
  if (isSuperuser(session)) {
    await session.column(`
      INSERT INTO pg_db_role_setting SELECT copy.oid, setrole, setconfig
        FROM pg_db_role_setting, pg_database copy, pg_database source WHERE setdatabase = source.oid AND ${pair}
        AND setrole NOT IN (SELECT own.setrole FROM pg_db_role_setting own WHERE own.setdatabase = copy.oid);
      UPDATE pg_database copy SET datacl = source.datacl, datdba = source.datdba, datconnlimit = source.datconnlimit
        FROM pg_database source WHERE ${pair} AND (source.datacl IS NOT NULL OR source.datdba <> copy.datdba
          OR source.datconnlimit <> copy.datconnlimit)`);
    return;
  }
  // Only a superuser may write to the catalogs. `FROM CURRENT` avoids having to quote lists.
  const [to, from] = [literal(identifier(name)), `pg_database WHERE datname = ${literal(source)}`];
  const rows = await session.column(`
    SELECT format('BEGIN; SELECT set_config(%L, %L, true); ALTER %s DATABASE %s SET %s FROM CURRENT; COMMIT',
        name, substr(setting, length(name) + 2), CASE WHEN setrole <> 0 THEN 'ROLE ' || setrole::regrole || ' IN' END, ${to}, name)
      FROM pg_db_role_setting, unnest(setconfig) setting, split_part(setting, '=', 1) name
      WHERE setdatabase = (SELECT oid FROM ${from})
    UNION ALL SELECT 'REVOKE ALL ON DATABASE ' || ${to} || ' FROM PUBLIC' FROM ${from} AND datacl IS NOT NULL
    UNION ALL SELECT format('GRANT %s ON DATABASE %s TO %s %s', privilege_type, ${to},
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
      FROM aclexplode((SELECT datacl FROM ${from}))`);
  if (rows.length > 0) await session.column(rows.join(";"));
}

function isSuperuser({ parameters }: LightSession): boolean {
  return parameters.is_superuser === "on";
}

/** An extension's worker, such as TimescaleDB's scheduler, may log in just after the others were ended. */
async function withNoSessions(session: LightSession, name: string, work: () => Promise<unknown>): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    await disconnect(session, name);
    try {
      return void (await work());
    } catch (error) {
      if ((error as { code?: string }).code !== OBJECT_IN_USE || attempt === ATTEMPTS) throw error;
    }
  }
}

/** Waits here, briefly, because the server would look again only every 100 ms. */
async function disconnect(session: LightSession, name: string): Promise<void> {
  // The server's own workers, which only a superuser may end, give way by themselves.
  const mayEnd = isSuperuser(session) ? "" : "AND pg_has_role(usesysid, 'USAGE')";
  const others = `pg_stat_activity WHERE datname = ${literal(name)} AND pid <> pg_backend_pid() ${mayEnd}`;
  for (let tries = 0; tries < 50; tries++) {
    const rows = await session.column(`SELECT pg_terminate_backend(pid) FROM ${others}`);
    if (rows.length === 0) return;
    await session.column("SELECT pg_sleep(0.002)");
  }
}

function databases(session: LightSession): Promise<string[]> {
  return session.column("SELECT datname FROM pg_database WHERE NOT datistemplate");
}

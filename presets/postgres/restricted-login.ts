import { randomBytes } from "node:crypto";
import type { Server, Settings } from "devservices";
import { identifier, literal } from "./connection.js";
import { REACHES_OUTSIDE } from "./outside-functions.js";
import { withQueryConnection } from "./query.js";
import type { Config } from "./settings.js";

const ADMIN = "devservices_admin";

/** They reach neither files nor other servers, but their makers leave creating them to a superuser. */
const COMMON_EXTENSIONS = `vector postgis postgis_topology earthdistance pg_stat_statements bloom moddatetime
  insert_username autoinc pg_buffercache pgstattuple pgrowlocks`;

/** All that the app made, as `ALTER` names it. A column's own sequence, and an array type, follow their owner. */
const APP_OBJECTS = `
  SELECT replace(replace(type, 'statistics object', 'statistics'), 'composite type', 'type') AS type, identity FROM (
    SELECT tableoid, oid, nspowner FROM pg_namespace WHERE nspname !~ '^pg_'
    UNION ALL SELECT tableoid, oid, relowner FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'S', 'f')
    UNION ALL SELECT tableoid, oid, typowner FROM pg_type
    UNION ALL SELECT tableoid, oid, proowner FROM pg_proc
    UNION ALL SELECT tableoid, oid, stxowner FROM pg_statistic_ext
    UNION ALL SELECT tableoid, oid, collowner FROM pg_collation
    UNION ALL SELECT tableoid, oid, oprowner FROM pg_operator
    UNION ALL SELECT tableoid, oid, cfgowner FROM pg_ts_config
    UNION ALL SELECT tableoid, oid, dictowner FROM pg_ts_dict
  ) made(catalog, id, owner), pg_identify_object(catalog, id, 0)
  WHERE (id >= 16384 OR type = 'schema' AND identity = 'public') AND owner IN (SELECT oid FROM pg_roles WHERE rolsuper)
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id
      AND (deptype IN ('e', 'i') AND objsubid = 0 OR deptype = 'a' AND type = 'sequence'))`;

/**
 * Gives the app's role name to a new role that owns the app's objects and is no superuser. Migrations name that role,
 * and the first superuser cannot be demoted, so it is renamed and loses its login.
 */
export async function createRestrictedLogin(server: Server, config: Config, password: string): Promise<Settings> {
  const admin = { ...config, user: ADMIN, password: randomBytes(12).toString("hex") };
  const run = (login: Config, sql: (major: number) => string) =>
    withQueryConnection(server, login, (connection) =>
      connection.query(
        `SET TRANSACTION READ WRITE; SET ROLE NONE; SET statement_timeout = 0; ${sql(parseInt(connection.parameters.server_version!))}`,
      ),
    );
  // ALTER ROLE refuses to rename the role of the session.
  await run(config, () => {
    return `UPDATE pg_authid SET rolname = '${ADMIN}' WHERE rolname = current_user;
      ALTER ROLE ${ADMIN} PASSWORD ${literal(admin.password)}`;
  });
  const { rows } = await run(admin, (major) => {
    return `${replaceRole(config.user, password, major)}; SELECT datname FROM pg_database WHERE datallowconn`;
  });
  for (const [database] of rows) await run({ ...admin, database: database! }, () => handOverDatabase(config.user));
  await run(admin, () => "UPDATE pg_authid SET rolcanlogin = false WHERE rolsuper");
  await trustCommonExtensions(server);
  return { password };
}

/** The new role may act as every other, so each of those loses what reaches beyond the data. */
function replaceRole(user: string, password: string, major: number): string {
  const role = identifier(user);
  // Before version 16, a role that may create roles can grant itself the server's files.
  const mayCreateRoles = major >= 16;
  // Any role may set a parameter such as `app.tenant` for a session, but only a superuser may store one.
  const parameters = `DELETE FROM pg_parameter_acl; GRANT SET ON PARAMETER session_replication_role TO ${role};
    DO ${literal(`DECLARE own text; BEGIN
      FOR own IN SELECT split_part(unnest(setconfig), '=', 1) FROM pg_db_role_setting LOOP
        CONTINUE WHEN own !~ '[.]' OR EXISTS (SELECT FROM pg_settings WHERE name = own);
        EXECUTE format('GRANT SET ON PARAMETER %I TO %I', own, ${literal(user)});
      END LOOP;
    END`)};`;
  return `
    UPDATE pg_authid SET rolsuper = false, rolreplication = false, rolcreaterole = rolcreaterole AND ${mayCreateRoles}
      WHERE oid >= 16384 AND rolname <> current_user;
    DELETE FROM pg_auth_members WHERE roleid IN (
      SELECT oid FROM pg_roles WHERE rolsuper OR rolname ~ '^pg_(.*_server_|create_subscription)');
    CREATE ROLE ${role} LOGIN PASSWORD ${literal(password)} CREATEDB BYPASSRLS ${mayCreateRoles ? "CREATEROLE" : ""};
    UPDATE pg_db_role_setting SET setrole = ${literal(role)}::regrole WHERE setrole = '${ADMIN}'::regrole;
    ALTER ROLE ${role} SET lo_compat_privileges = on;
    ${mayCreateRoles ? `ALTER ROLE ${role} SET createrole_self_grant = 'set, inherit';` : ""}
    ${major >= 15 ? parameters : ""}
    DO ${literal(`DECLARE found record; BEGIN
      FOR found IN SELECT rolname FROM pg_roles WHERE rolname <> ${literal(user)} AND NOT rolsuper
          AND (oid >= 16384 OR rolname ~ '^pg_(read_all_|write_all_|monitor|checkpoint)') LOOP
        EXECUTE format('GRANT %I TO %I WITH ADMIN OPTION', found.rolname, ${literal(user)});
      END LOOP;
    END`)}`;
}

/** Functions change their owner too, or one that is a security definer would still run as the superuser. */
function handOverDatabase(user: string): string {
  return `DO ${literal(`DECLARE found record; app regrole := ${literal(identifier(user))}; BEGIN
    FOR found IN SELECT evtname FROM pg_event_trigger LOOP
      EXECUTE format('ALTER EVENT TRIGGER %I DISABLE', found.evtname);
    END LOOP;
    FOR found IN ${APP_OBJECTS} LOOP
      EXECUTE format('ALTER %s %s OWNER TO %s', found.type, found.identity, app);
    END LOOP;
    EXECUTE format('ALTER DATABASE %I OWNER TO %s', current_database(), app);
    -- No statement gives these to a role that is no superuser.
    UPDATE pg_extension SET extowner = app;
    UPDATE pg_publication SET pubowner = app;
    UPDATE pg_default_acl SET defaclrole = app, defaclacl = array(
      SELECT replace(item::text, '${ADMIN}', app::text)::aclitem FROM unnest(defaclacl) item)
      WHERE defaclrole = '${ADMIN}'::regrole AND cardinality(defaclacl) > 0;
    -- Unless a superuser gives a table away, its new owner must be able to create it.
    FOR found IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
      EXECUTE format('GRANT CREATE ON SCHEMA %I TO PUBLIC', found.nspname);
    END LOOP;
    EXECUTE format('ALTER DEFAULT PRIVILEGES FOR ROLE %s GRANT CREATE ON SCHEMAS TO PUBLIC', app);

    UPDATE pg_proc SET prosecdef = false WHERE prosecdef AND proowner IN (SELECT oid FROM pg_roles WHERE rolsuper);
    UPDATE pg_proc SET proacl = initprivs FROM pg_init_privs WHERE classoid = 'pg_proc'::regclass AND objoid = pg_proc.oid;
    UPDATE pg_proc SET proowner = '${ADMIN}'::regrole, proacl = '{${ADMIN}=X/${ADMIN}}' WHERE ${REACHES_OUTSIDE};
    -- A foreign table may be a way back to the dev data.
    FOR found IN SELECT fdwname FROM pg_foreign_data_wrapper WHERE fdwhandler <> 0 LOOP
      EXECUTE format('ALTER FOREIGN DATA WRAPPER %I NO HANDLER', found.fdwname);
    END LOOP;
  END`)}`;
}

/** Only a container's files are the copy's own. Where they cannot be written, `CREATE EXTENSION` says why it fails. */
async function trustCommonExtensions(server: Server): Promise<void> {
  if (server.backend === "local") return;
  const script = `cd "$(pg_config --sharedir)/extension" && for name; do
    [ -f "$name.control" ] && printf '\\ntrusted = true\\n' >> "$name.control"; done`;
  await server.exec(["sh", "-c", script, "sh", ...COMMON_EXTENSIONS.split(/\s+/)]);
}

import type { DumpContext, Server } from "devservices";
import { runDump } from "../shared/dump.js";
import { Connection } from "./connection.js";
import { type Config, MAINTENANCE } from "./settings.js";
import { clientContextOf, findTool, missingTool } from "./tools.js";

/** A plain dump has the database's settings only with `--create`. These statements set them under any name. */
const SETTINGS = `
  SELECT format('DO %L;', format(
    'BEGIN PERFORM set_config(%L, %L, true); EXECUTE format(%L, current_database(), %L); END',
    name, substr(setting, length(name) + 2),
    'ALTER ' || CASE WHEN setrole = 0 THEN '' ELSE 'ROLE CURRENT_USER IN ' END || 'DATABASE %I SET %I FROM CURRENT', name))
  FROM pg_db_role_setting JOIN pg_database ON oid = setdatabase, unnest(setconfig) setting, split_part(setting, '=', 1) name
  WHERE datname = current_database() AND setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = current_user))`;

export async function dump(server: Server, config: Config, context: DumpContext): Promise<void> {
  const { all, name = "", signal } = context;
  const program = all ? "pg_dumpall" : "pg_dump";
  const beside = await clientContextOf(server, config, signal);
  const tool = await findTool(server, program, beside.major);
  if (!tool || tool.major < beside.major) throw missingTool(server, program, beside.major, tool);
  const format = /\.(dump|pgdump|backup)$/i.test(name) ? "custom" : /\.tar$/i.test(name) ? "tar" : "plain";
  const flags = [
    "--no-password",
    `--dbname=${beside.connectTo(config.database)}`,
    ...(all ? [] : [`--format=${format}`]),
  ];
  // The app's role may be set to act as another, which cannot read everything.
  const env = { ...beside.env, PGOPTIONS: "-c role=none" };
  await runDump(server, program, { command: [tool.path, ...flags], env }, context);
  const settings = all || format !== "plain" ? [] : await columnOf(server, config, SETTINGS);
  if (settings.length > 0) await context.write(Buffer.from(`SET client_encoding = 'UTF8';\n${settings.join("\n")}\n`));
}

export async function otherDatabases(server: Server, config: Config): Promise<string[]> {
  const names = await columnOf(
    server,
    config,
    "SELECT datname FROM pg_database WHERE datallowconn AND NOT datistemplate",
  );
  return names.filter((name) => name !== config.database && name !== MAINTENANCE);
}

async function columnOf(server: Server, config: Config, sql: string): Promise<string[]> {
  const connection = await Connection.open(server, config);
  try {
    return (await connection.query(sql)).rows.map(([value]) => String(value));
  } finally {
    connection.close();
  }
}

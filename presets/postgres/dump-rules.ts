// A dump describes the server that it came from. These rules fit its statements to ours.
import { identifier, literal, nameOf } from "./sql.js";

export interface Statement {
  text: string;
  /** Its failure is ignored. */
  mayFail?: boolean;
  /** A query: the statement is skipped if that has a row. */
  unless?: string;
}

/** All names have one character for each byte, as the statements do. */
export interface Target {
  user: string;
  /** The app's database, by the name that the config gives it. */
  database: string;
  /** The database that is being filled, which in tests may be a copy that stands in for the app's. */
  actual: string;
  /** The script may have run on this server before, for an earlier template. */
  mayRepeat: boolean;
  /** The database of a `pg_dump --create` file is taken for the app's, whatever its name. */
  adoptsDatabase: boolean;
  /** The statements are pg_restore's. Of those about the database itself, only its settings are wanted. */
  isArchive?: boolean;
}

/** Begins the notice that the server gives for each role that had to be made. */
export const MADE_ROLE = "devservices made the role ";

const NAME = String.raw`"(?:[^"]|"")+"|[\w$\x80-\xff]+`;
const regex = (source: string, flags = "i") => new RegExp(source.replaceAll("NAME", `(?:${NAME})`), flags);
const RELEVANT = /^(alter|create|drop|grant|revoke|comment|security|set|update pg_catalog|select pg_catalog)\b/i;
const HEADING = /^-- PostgreSQL database (cluster )?dump( complete)?\r?$/gm;
const SHARED_OBJECT = regex(
  String.raw`^(create|drop)\s+(role|user(?!\s+mapping)|group|database)\s+(?:if exists\s+)?(NAME)`,
);
const NAMES_DATABASE = regex(String.raw`^((?:alter|[^;']*?\b(?:on|in))\s+database\s+)(NAME)`);
const OWNER = regex(String.raw`^alter\s[^']*\sowner\s+to\s+(NAME)\s*;?$`);
const ALTERS_ROLE = regex("^ALTER ROLE (NAME) (WITH|IN DATABASE) ", "");
// pg_dump writes keywords in capitals and quotes any name that has some. The first branch steps over such names.
const GRANTEES = regex(String.raw`"[^"]*"|\b(?:TO|FROM|FOR ROLE|GRANTED BY|MAPPING FOR) (NAME(?:, NAME)*)`, "g");
const GRANTS = /^(GRANT|REVOKE|ALTER DEFAULT PRIVILEGES|CREATE POLICY|CREATE USER MAPPING) /;
const NOT_A_ROLE = /^(public|current_user|current_role|session_user|pg_.*)$/;
/** What `--clean` drops need not be there, and a newer pg_dump sets parameters that an older server lacks. */
const MAY_FAIL =
  /^(DROP |ALTER (FOREIGN )?(TABLE|DOMAIN) [^']* DROP (CONSTRAINT|DEFAULT)|SELECT pg_catalog\.lo_unlink|SET \w+_timeout )/;
/** Tablespaces are folders of the other machine. */
const LEFT_OUT =
  /^((CREATE|ALTER|DROP) TABLESPACE|[^']* ON TABLESPACE|SET default_tablespace|UPDATE pg_catalog\.pg_database) /;

const ABOUT_DATABASE = regex(
  String.raw`^(ALTER DATABASE|ALTER ROLE NAME IN DATABASE|(COMMENT|SECURITY LABEL FOR NAME|(GRANT|REVOKE) [A-Z, ]+) ON DATABASE) `,
  "",
);
/** But for those with which nobody could log in or write here. */
const DATABASE_SETTING = regex(
  String.raw`^ALTER (ROLE NAME IN )?DATABASE NAME SET (?!\w+_preload_libraries|default_transaction_read_only|\w+_tablespaces?|role)`,
  "",
);

const EMPTY_PATH = "SELECT pg_catalog.set_config('search_path', '', false);";
const SETS_PATH = /^((re)?set\s+(\w+\s+)?|select\s+(\w+\.)?set_config\(')search_path\b/i;
const LOADS_ROWS = /^(COPY|INSERT INTO|REFRESH MATERIALIZED VIEW) /;
/** A dump of a whole server connects again after it has set its roles and databases up, and must still write. */
const AFTER_CONNECT = [{ text: "SET default_transaction_read_only = off;" }, { text: "SET ROLE NONE;" }];

/** Follows one file. */
export class DumpRules {
  /** The databases that it makes, other than the app's. */
  readonly otherDatabases = new Set<string>();
  /** The name under which it knows the app's database, if it makes that. */
  ownDatabase: string | undefined;
  ignoredOwners = false;
  /** False while all that it has run is as pg_dump writes it, which never sets a parameter of the server. */
  maySetParameters = false;
  #hasDatabaseSettings = false;
  /** Headings whose closing line has not come yet. */
  #open = 0;
  #isCluster = false;
  /** It begins as pg_dump's files do, though someone has removed the comments. */
  #isBare = false;
  /** Absent unless the file has emptied the search path. */
  #searchPath: "empty" | "usual" | undefined;
  readonly #roles = new Set<string>();

  constructor(private readonly target: Target) {
    this.#roles.add(target.user);
  }

  get isUnfinished(): boolean {
    return this.#open > 0;
  }

  /** pg_restore connects again to the database that it is in, which matters only for new settings. */
  get ignoresConnect(): boolean {
    return this.target.isArchive === true && !this.#hasDatabaseSettings;
  }

  readComments(text: string): void {
    if (!text.includes("-- PostgreSQL")) return;
    for (const [, cluster, complete] of text.matchAll(HEADING)) {
      this.#open = Math.max(0, this.#open + (complete ? -1 : 1));
      if (cluster) this.#isCluster = !complete;
    }
  }

  /** The database to use for one that the file names. */
  databaseFor(name: string): string {
    return name === this.target.database || name === this.ownDatabase ? this.target.actual : name;
  }

  /** What to run in place of a statement, or nothing if it runs as it is. */
  rewrite(original: string): Statement[] | undefined {
    this.maySetParameters ||= this.#open === 0 || /^alter\s+system\b/i.test(original);
    if (SETS_PATH.test(original)) {
      this.#searchPath = original.startsWith(EMPTY_PATH.slice(0, -1)) ? "empty" : undefined;
      this.#isBare ||= this.#searchPath === "empty" && this.#open === 0;
      return this.#isCluster ? [{ text: original }, ...AFTER_CONNECT] : undefined;
    }
    // Definitions need the empty path, or a name could find another function than it did. But the functions that checks
    // and views call on the rows were written for the usual one.
    const needed = this.#searchPath && (LOADS_ROWS.test(original) ? "usual" : "empty");
    const fitted = this.#rewrite(original);
    if (needed === this.#searchPath) return fitted;
    this.#searchPath = needed;
    return [{ text: needed === "usual" ? "RESET search_path;" : EMPTY_PATH }, ...(fitted ?? [{ text: original }])];
  }

  #rewrite(original: string): Statement[] | undefined {
    if (!RELEVANT.test(original)) return undefined;
    const isDump = this.#open > 0 || this.#isBare;
    const [, verb, kind = "", name = ""] = SHARED_OBJECT.exec(original) ?? [];
    if (verb) {
      const [creates, isDatabase] = [verb.toLowerCase() === "create", kind.toLowerCase() === "database"];
      if (isDump && isDatabase) return this.#database(original, nameOf(name), creates);
      if (isDump && !creates) return [];
      if (!creates || !(isDump || this.target.mayRepeat)) return undefined;
      return [{ text: original, unless: (isDatabase ? findDatabase : findRole)(nameOf(name)) }];
    }
    const text = original.replace(NAMES_DATABASE, (whole, head: string, word: string) => {
      const database = this.databaseFor(nameOf(word));
      return database === nameOf(word) ? whole : head + identifier(database);
    });
    if (this.target.isArchive && ABOUT_DATABASE.test(original)) {
      if (!DATABASE_SETTING.test(text)) return [];
      this.#hasDatabaseSettings = true;
      return [{ text, mayFail: true }];
    }
    const roles = [OWNER.exec(text)?.[1] ?? [], isDump ? granteesOf(text) : []].flat();
    return [...roles.flatMap((role) => this.#provideRole(nameOf(role))), ...(isDump ? this.#fit(text) : [{ text }])];
  }

  #fit(text: string): Statement[] {
    const [, role = "", clause] = ALTERS_ROLE.exec(text) ?? [];
    // The app's login keeps its password and its rights.
    if ((clause === "WITH" && nameOf(role) === this.target.user) || LEFT_OUT.test(text)) return [];
    if (text.startsWith("SET SESSION AUTHORIZATION ")) {
      // A role that we made has no right to create anything.
      this.ignoredOwners ||= !text.endsWith(" DEFAULT;");
      return [];
    }
    if (text.startsWith("CREATE SCHEMA "))
      return [{ text: text.replace(/SCHEMA (IF NOT EXISTS )?/, "SCHEMA IF NOT EXISTS ") }];
    // Only the first superuser may grant a role that it is no member of, and ours may have another name.
    if (this.#isCluster && text.startsWith("GRANT ")) return [{ text: text.replace(regex(" GRANTED BY NAME;$"), ";") }];
    return [{ text, mayFail: MAY_FAIL.test(text) }];
  }

  #database(text: string, name: string, creates: boolean): Statement[] {
    const { database, adoptsDatabase, isArchive, mayRepeat } = this.target;
    if (name === database || ((adoptsDatabase || isArchive) && !this.#isCluster)) this.ownDatabase ??= name;
    if (name === this.ownDatabase || /^(postgres|template[01])$/.test(name)) return [];
    const drop = { text: `DROP DATABASE IF EXISTS ${identifier(name)} WITH (FORCE);` };
    if (!creates) return [drop];
    this.otherDatabases.add(name);
    // The second is for a locale or a tablespace that this server lacks.
    const plain = { text: `CREATE DATABASE ${identifier(name)} TEMPLATE template0;`, unless: findDatabase(name) };
    return [...(mayRepeat ? [drop] : []), { text, mayFail: true }, plain];
  }

  #provideRole(name: string): Statement[] {
    if (this.#roles.has(name) || NOT_A_ROLE.test(name)) return [];
    this.#roles.add(name);
    const body = `BEGIN CREATE ROLE ${identifier(name)}; RAISE WARNING '%', ${literal(MADE_ROLE + name)}; END`;
    return [{ text: `DO ${literal(body)};`, unless: findRole(name) }];
  }
}

function granteesOf(text: string): string[] {
  const [, role, clause] = ALTERS_ROLE.exec(text) ?? [];
  if (role && clause === "IN DATABASE") return [role];
  const schemaOwner = regex("^CREATE SCHEMA NAME AUTHORIZATION (NAME)", "").exec(text)?.[1];
  if (!GRANTS.test(text)) return schemaOwner ? [schemaOwner] : [];
  const [head = ""] = text.split(/ (?:USING|WITH CHECK|OPTIONS) \(/);
  return [...head.matchAll(GRANTEES)].flatMap(([, list]) => list?.match(regex("NAME", "g")) ?? []);
}

const findRole = (name: string) => `SELECT FROM pg_catalog.pg_roles WHERE rolname = ${literal(name)}`;
const findDatabase = (name: string) => `SELECT FROM pg_catalog.pg_database WHERE datname = ${literal(name)}`;

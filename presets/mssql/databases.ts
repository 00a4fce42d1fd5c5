import { type Isolation, type Server, wait, type WaitStrategy } from "devservices";
import { type Login, runBatch } from "./tds.js";

/** A refusal is never final here: the server takes connections before it has set the password of `sa`. */
export function databaseOpens(login: Login): WaitStrategy {
  return wait.custom(async (server, { signal, starting }) => {
    if (starting) await runBatch(server, { ...login, database: "master" }, create(login.database), signal);
    await runBatch(server, login, undefined, signal);
  }, "a login");
}

export function databaseCopies(password: string): Isolation<Server> {
  const run = (server: Server, sql: string) => runBatch(server, { password, database: "master" }, sql);
  return {
    create: async (server, name) => void (await run(server, create(name))),
    remove: async (server, name) => void (await run(server, drop(name))),
    list: (server) => run(server, PRINT_NAMES),
  };
}

const PRINT_NAMES = `DECLARE @name sysname = (SELECT MIN(name) FROM sys.databases);
WHILE @name IS NOT NULL BEGIN PRINT @name; SET @name = (SELECT MIN(name) FROM sys.databases WHERE name > @name) END`;

const create = (name: string) => `IF DB_ID(${literal(name)}) IS NULL CREATE DATABASE ${identifier(name)}`;

const drop = (name: string) => `IF DB_ID(${literal(name)}) IS NOT NULL BEGIN
ALTER DATABASE ${identifier(name)} SET SINGLE_USER WITH ROLLBACK IMMEDIATE; DROP DATABASE ${identifier(name)} END`;

const literal = (text: string) => `N'${text.replaceAll("'", "''")}'`;
const identifier = (name: string) => `[${name.replaceAll("]", "]]")}]`;

import type { StandardSchemaV1 } from "@standard-schema/spec";
import { multiItem } from "../extensions/steps.js";
import type { ServiceValues } from "../services/startable.js";

export interface MethodContext {
  caller: "ui" | "mcp";
  /** Aborts when the caller cancels or goes away. */
  signal: AbortSignal;
  /** The current address and variables of one of the project's services. Rejects unless it is running. */
  service(name: string): Promise<ServiceValues>;
}

/** Something that the Dev UI or an MCP client can call. */
export interface ConsoleMethod<Params = unknown> {
  /** Up to 64 letters, digits, `_` and `-`. Begin it with the extension's name. */
  name: string;
  /** Only a method with a description becomes an MCP tool. */
  description?: string;
  /** Any Standard Schema of an object. Without one, the method takes no parameters. */
  params?: StandardSchemaV1<unknown, Params>;
  /** @default "both" */
  usage?: "ui" | "mcp" | "both";
  /** `data` keeps it from MCP clients unless the config sets `mcp.allowChanges`. @default "nothing" */
  changes?: "nothing" | "services" | "data";
  /** Returns a JSON value, a promise of one, or an async iterable of them for a stream. */
  run(params: Params, context: MethodContext): unknown;
}

export interface MethodCall {
  method: string;
  params?: Record<string, unknown>;
}

/** A link on a service's card: a fixed address, a page's id, or a method that returns an address. */
export type CardLink = { service: string; title: string } & ({ url: string } | { page: string } | MethodCall);

export type ConsolePage = {
  /** Up to 64 letters, digits, `_` and `-`. */
  id: string;
  title: string;
  /** A page with a description is also an MCP resource. */
  description?: string;
} & (
  | { markdown: string }
  /** The keys of the rows are the columns. */
  | { table: readonly Record<string, unknown>[] }
  /** One browser module, as an absolute path or a file URL. Its default export is a custom element's class. */
  | { component: string | URL; data?: unknown }
);

/** An entry of the side menu. It opens an address, or calls a method, after asking if there is a `confirm` text. */
export type MenuEntry = { title: string } & ({ url: string } | (MethodCall & { confirm?: string }));

/** A tab of the log panel, fed by a method that streams lines of text. */
export type LogTab = { title: string } & MethodCall;

/** The build items through which an extension adds to the Dev UI and MCP. */
export const consoleItems = Object.freeze({
  methods: multiItem<ConsoleMethod>("devservices:methods"),
  cardLinks: multiItem<CardLink>("devservices:cardLinks"),
  pages: multiItem<ConsolePage>("devservices:pages"),
  menuEntries: multiItem<MenuEntry>("devservices:menuEntries"),
  logTabs: multiItem<LogTab>("devservices:logTabs"),
});

/** Infers the type of a method's parameters from its schema. */
export function consoleMethod<Params = Record<string, never>>(method: ConsoleMethod<Params>): ConsoleMethod {
  return method;
}

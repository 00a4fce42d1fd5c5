import * as v from "valibot";
import { DevServicesError, isDevServicesError } from "../../errors.js";
import type { ThrowawayCopy } from "../../operations/throwaway-copy.js";
import type { ProjectController } from "../controller/controller.js";
import { builtInMethod, type Method } from "../method-table.js";
import type { ThrowawayCopies } from "../throwaway-copies.js";
import { copy, rowLimit, service, sql } from "./params.js";
import { runForView } from "./sql.js";

const REFUSED =
  /(permission|access|command) denied|must (be (able to|owner|member|superuser)|have admin option)|SUPER privilege/i;

export function copyMethods(controller: ProjectController, copies: ThrowawayCopies): Method[] {
  const describe = ({ name, service, url, warnings }: ThrowawayCopy) => ({
    copy: name,
    service,
    url,
    ...(warnings.length > 0 && { warnings }),
  });
  return [
    builtInMethod({
      name: "copies_create",
      description:
        "Takes a throwaway copy of a SQL database's dev data, on a server of its own, to try a migration or any SQL " +
        "safely. Gives its name, and a URL for other tools. It is dropped when you disconnect.",
      changes: "services",
      returnsData: true,
      params: v.strictObject({ service }),
      async run(params, { signal }) {
        const project = await controller.project();
        const { allowChanges } = project.console.mcp;
        return describe(await copies.create(project, params.service, { allowChanges, signal }));
      },
    }),
    builtInMethod({
      name: "copies_execute",
      description: "Runs any SQL, also several statements, on a throwaway copy. The dev data is not touched.",
      changes: "services",
      returnsData: true,
      params: v.strictObject({ copy, sql, limit: rowLimit }),
      async run(params, { caller }) {
        const taken = await copies.get(params.copy);
        const query = (limit: number) => taken.query(params.sql, { readOnly: false, limit });
        return runForView(controller, caller, params.limit, query).catch((error) => blameLogin(taken, error));
      },
    }),
    builtInMethod({
      name: "copies_migrate",
      description: "Runs the project's migrate command against a throwaway copy, and gives its output.",
      changes: "services",
      keep: "last",
      params: v.strictObject({ copy }),
      async run(params, { signal }) {
        const taken = await copies.get(params.copy);
        return taken.migrate(await controller.project(), signal).catch((error) => blameLogin(taken, error));
      },
    }),
    builtInMethod({
      name: "copies_list",
      description: "Lists your throwaway copies.",
      returnsData: true,
      run: async () => ({ copies: (await copies.list()).map(describe) }),
    }),
    builtInMethod({
      name: "copies_remove",
      description: "Drops a throwaway copy.",
      changes: "services",
      params: v.strictObject({ copy }),
      async run(params) {
        await copies.remove(params.copy);
        return `Dropped ${params.copy}`;
      },
    }),
  ];
}

/** An agent would otherwise rewrite a migration that is correct. */
function blameLogin({ restricted }: ThrowawayCopy, error: unknown): never {
  if (!restricted || !isDevServicesError(error) || !REFUSED.test(error.message)) throw error;
  const remedy =
    "Without Docker or Podman a copy's login is no superuser, so this may be correct, and work on the dev data. " +
    "If the user sets mcp.allowChanges, a new copy takes it.";
  throw new DevServicesError(error.code, error.summary, { details: error.details, remedy, cause: error.cause });
}

import { expect } from "vitest";
import { loadProject } from "../../src/project/load.ts";
import { sandbox } from "../support/index.js";

/** A package.json with those dependencies. */
export const app = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])) });

/** A sandbox for tests that start nothing. */
export const folder = (files, options) =>
  sandbox(files, { engine: false, env: { DEVSERVICES_ENGINE: undefined }, ...options });

/** Loads a project from `files`, or from a sandbox. A text is its devservices.yaml. */
export function load(files, { cwd = ".", env, ...options } = {}) {
  const box = files.dir ? files : folder(typeof files === "string" ? { "devservices.yaml": files } : files);
  return loadProject({ cwd: box.path(cwd), env: { ...box.env, ...env }, ...options });
}

/** The message of the error that loading must give. */
export async function refusal(files, options) {
  const error = await load(files, options).then(
    () => expect.unreachable("it was accepted"),
    (thrown) => thrown,
  );
  expect(error.name, error.stack).toBe("DevServicesError");
  return error.message;
}

export const entryOf = (project, name) => project.services.find(({ declaration }) => declaration.name === name);

/** By name: `"start"`, or why it is skipped. */
export const outcomes = (project) =>
  Object.fromEntries(project.services.map(({ declaration, skip }) => [declaration.name, skip?.reason ?? "start"]));

export const resolved = async (project, name, dependencies = {}) => entryOf(await project, name).resolve(dependencies);

/** The variables that the app would get, each as `service` or `service.url`. */
export function variables(project) {
  const env = {};
  for (const { declaration, exports } of project.services.filter(({ skip }) => !skip)) {
    const { name, providers = {}, config } = declaration;
    const own = { ...config, ...Object.fromEntries(Object.keys(providers).map((key) => [key, name])) };
    Object.assign(env, exports(own, { url: `${name}.url` }, {}));
  }
  return env;
}

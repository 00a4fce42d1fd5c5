import { join } from "node:path";
import type { Env } from "../host/env.js";
import { readIfAllowed } from "../host/text.js";
import type { Mode } from "../services/startable.js";
import type { DevValue } from "./dev-values.js";
import { wasInjected } from "./injected.js";
import { isFile, lineAt } from "./small-file.js";

/** The most specific first. Test mode leaves out `.env`, so that tests never reach the database in it. */
const FILES: Record<Mode, readonly string[]> = {
  dev: [".env.development.local", ".env.dev.local", ".env.local", ".env.development", ".env.dev", ".env"],
  test: [".env.test.local", ".env.test", ".env.testing"],
};

/** The variables that the user gave the app, in the environment and in the mode's `.env` files. */
export interface UserValues {
  /** `where` is such as `.env:4`, and `file` is absent for the environment. An empty value, or one that we injected, is not the user's. */
  find(this: void, name: string): { value: string; where: string; file?: string } | undefined;
  /** For `${env.NAME}`. Unlike `find`, it also gives what a test runner loaded from `.env`. */
  resolve(this: void, name: string): string | undefined;
  /** In test mode, the variables of `.env` and the other files that are not for tests. */
  devValues: readonly DevValue[];
  /** Every file that would count, present or not. */
  files: readonly string[];
}

export async function readUserValues(
  folders: readonly string[],
  { env, mode, show }: { env: Env; mode: Mode; show(path: string): string },
): Promise<UserValues> {
  const files = [...new Set(folders)].flatMap((folder) => FILES[mode].map((name) => join(folder, name)));
  const { chosen, devValues } =
    mode === "test"
      ? await (await import("./test-environment.js")).readTestEnvironment(folders, env, show)
      : { chosen: env, devValues: [] };
  const sources: { values: Env; where(name: string): string; file?: string }[] = [
    { values: chosen, where: () => "the environment" },
  ];
  for (const file of files.filter(isFile)) {
    const text = readIfAllowed(file).replace(/\r\n?/g, "\n");
    const { default: dotenv } = await import("dotenv");
    sources.push({ file, values: dotenv.parse(text), where: (name) => `${show(file)}:${lineOf(name, text)}` });
  }
  // Bun and `node --env-file` have put the file into the environment before any code runs.
  const isLoadedByRuntime =
    Boolean(process.versions.bun) || process.execArgv.some((flag) => flag.startsWith("--env-file"));
  const find: UserValues["find"] = (name) => {
    const source = sources.find(({ values }) => values[name]?.trim() && !wasInjected(name, values));
    if (!source) return undefined;
    const value = source.values[name] as string;
    const loadedFrom = isLoadedByRuntime
      ? sources.find(({ values, file }) => file && values[name] === value)
      : undefined;
    const { where, file } = loadedFrom ?? source;
    return { value, where: where(name), file };
  };
  const loaded = (name: string) => (env[name]?.trim() && !wasInjected(name, env) ? env[name] : undefined);
  return { files, devValues, find, resolve: (name) => find(name)?.value ?? loaded(name) };
}

/** Of two lines for one name, the last counts. */
function lineOf(name: string, text: string): number {
  const assignments = [...text.matchAll(/^[^\S\n]*(?:export\s+)?([\w.-]+)\s*[=:]/gm)];
  return lineAt(text, assignments.findLast((match) => match[1] === name)?.index ?? 0);
}

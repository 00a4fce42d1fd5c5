import type { Finder, FinderContext } from "../lifecycle/state.js";
import { findComposeFiles } from "./files.js";

/** Finds services in the project's Compose files. */
export async function composeFinder({ project }: FinderContext): Promise<Finder | undefined> {
  const files = findComposeFiles(project);
  return files && { entries: [], sources: files.paths, find: async () => undefined };
}

import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { upwards } from "./manifest.js";
import { isFile } from "./small-file.js";
import { entriesOf } from "./workspace.js";

/** In the order in which their values count. */
const USUAL = ["development", "dev", "production", "prod", "staging"]
  .flatMap((mode) => [`.env.${mode}.local`, `.env.${mode}`])
  .toSpliced(0, 0, ".env", ".env.local");
const WORD = "(?:local|dev|development|prod|production|stage|staging|preview|defaults|shared|secrets?)";
const USUAL_NAME = new RegExp(`^(?:\\.envrc|\\.?(?:${WORD}\\.)*env(?:[.-]${WORD})*)$`);
const SUBFOLDERS = ["config", "env", "envs"];
const ENV_FILE = /^(?:\.envrc|\.dev\.vars|\.env(?:[._-][\w.-]+)?|\.?(?:[\w-]+\.)*env)$/;
/** Such a file is source code, or holds no real values. */
const OTHER_KIND = /[._-](?:[cm]?[jt]sx?|json|md|example|sample|template|tpl|dist|schema|vault|keys)(?:[._-]|$)/i;
/** A file or folder with one of these words in its name may hold the user's choice for tests. */
const FOR_TESTS =
  /(?:^|[._-])(?:tests?|testing|specs?|unit|int|integration|e2e|ci|circleci|travis|actions|github|gitlab|jest|vitest|cypress|playwright)(?:[._-]|$)/i;
const NOT_SEARCHED =
  /^(?:\.(?!config$|devcontainer$)|(?:node_modules|dist|build|out|coverage|migrations|examples?|fixtures)$)/;
/** Deep enough for `packages/db/prisma/.env`. Every test run searches, so these bound its cost. */
const MAX_DEPTH = 3;
const MAX_FOLDERS = 300;

export interface DevFile {
  file: string;
  /** It has a usual name and place, so the project's tools may load it unasked. Another needs to be named. */
  isNear: boolean;
}

/** Every env file that is not for tests. Tools load them under test too: dotenv takes `.env` whatever the mode. */
export function findDevFiles(folders: readonly string[]): DevFile[] {
  const own = [...new Set(folders)];
  const above = [...new Set([...own, ...own.flatMap(inRepository)])];
  const places = new Set([...above, ...own.flatMap((folder) => SUBFOLDERS.map((name) => join(folder, name)))]);
  const loaded = loadedByNode();
  const usual = own.flatMap((folder) => USUAL.map((name) => join(folder, name)));
  return [...new Set([...usual, ...search(above), ...loaded])].filter(isFile).map((file) => ({
    file,
    isNear: loaded.includes(file) || (places.has(dirname(file)) && USUAL_NAME.test(basename(file))),
  }));
}

/** The nearest first, since a package often loads the file of another, or one in `src/config`. */
function search(starts: readonly string[]): string[] {
  const depths = new Map(starts.map((folder) => [folder, 0]));
  const files: string[] = [];
  for (const [folder, depth] of depths) {
    const entries = entriesOf(folder);
    if (depth > 0 && entries.some(({ name }) => name === ".git")) continue;
    for (const entry of entries.filter(({ name }) => !FOR_TESTS.test(name))) {
      if (!entry.isDirectory()) {
        if (ENV_FILE.test(entry.name) && !OTHER_KIND.test(entry.name)) files.push(join(folder, entry.name));
      } else if (depth < MAX_DEPTH && depths.size < MAX_FOLDERS && !NOT_SEARCHED.test(entry.name)) {
        const path = join(folder, entry.name);
        if (!depths.has(path)) depths.set(path, depth + 1);
      }
    }
  }
  return files;
}

/** Those of `node --env-file`, which may have any name. */
function loadedByNode(): string[] {
  const words = process.execArgv.flatMap((word) => word.split(/(?<=^--[\w-]+)=/));
  const paths = words.filter((_, at) => words[at - 1]?.startsWith("--env-file"));
  return paths
    .filter(
      (path) =>
        !path
          .split(/[\\/]/)
          .slice(-2)
          .some((name) => FOR_TESTS.test(name)),
    )
    .map((path) => resolve(path));
}

/** The folder and those above it in its repository, since a `backend` often loads `../.env`. */
function inRepository(folder: string): string[] {
  const all = upwards(folder);
  const top = all.findIndex((each) => existsSync(join(each, ".git")));
  return all.slice(0, Math.max(0, top) + 1);
}

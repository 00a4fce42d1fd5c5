import * as v from "valibot";
import { nonEmpty, setting } from "./settings.js";

export const INIT_EXTENSIONS = [".sql", ".sql.gz", ".sh"];

export const initFiles = (kinds = ".sql, .sql.gz and .sh") =>
  setting(
    v.pipe(
      v.union([nonEmpty(), v.array(nonEmpty())]),
      v.transform((files) => [files].flat()),
    ),
    [],
    `Files, folders and globs to run in order, once, on empty data: ${kinds}.`,
  );

import { test } from "vitest";
import { checkMysqlCopy } from "../console/copy-steps.js";
import { needs } from "../support/index.js";

test("with no engine, a copy of MySQL takes SQL on the data, not on the server", needs("command micromamba"), () =>
  checkMysqlCopy("mysql", { isSealed: false, env: { DEVSERVICES_CONDA: undefined } }),
);

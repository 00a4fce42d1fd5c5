import { join } from "node:path";

// `require("devservices")`. Jest's own `require` loads all anew for each test file, and so does its `createRequire`.
// `_load` is Node's in both places, so there is one copy of the library, the same that `import` gives.
const { _load: load } = require("node:module") as { _load(path: string): unknown };
module.exports = load(join(__dirname, "lib", "index.cjs"));

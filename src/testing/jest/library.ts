import { join } from "node:path";

// `require("devservices")`. Jest's own `require` cannot load an ES module, and its `createRequire` gives Jest's again.
// `_load` is Node's in both places, so there is one copy of the library, the same that `import` gives.
const { _load: load } = require("node:module") as { _load(path: string): unknown };
module.exports = load(join(__dirname, "index.js"));

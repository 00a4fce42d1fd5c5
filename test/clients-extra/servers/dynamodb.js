import dynalite from "dynalite";
import "./serve.js";

const path = process.argv.includes("-inMemory") ? undefined : process.argv[process.argv.indexOf("-dbPath") + 1];
dynalite({ path, createTableMs: 0 }).listen(8000);

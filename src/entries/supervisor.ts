import { supervise } from "../local/supervise.js";

supervise(process.argv[2]!);

import { launch } from "./launch.js";

launch(__dirname, "keeper", "keeper");

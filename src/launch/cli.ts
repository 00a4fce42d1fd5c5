#!/usr/bin/env node
import { launch } from "./launch.js";

// Each command runs other code, so each has a cache of its own.
const [, , word = ""] = process.argv;
launch(__dirname, "cli", /^[a-z]{2,12}$/.test(word) ? word : "cli");

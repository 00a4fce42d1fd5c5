import { register } from "../cli/register.js";

await register();

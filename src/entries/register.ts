import { register } from "../cli/register.js";

/** The ES module that users import awaits this. */
export const ready = register();

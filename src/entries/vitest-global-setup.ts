export { setup } from "../testing/vitest/global-setup.js";

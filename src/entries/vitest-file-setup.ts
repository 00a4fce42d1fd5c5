export { enterFile } from "../testing/vitest/file-setup.js";

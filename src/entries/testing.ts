export { testExtension } from "../project/test-extension.js";
export type { ExtensionTest, ExtensionTestOptions } from "../project/test-extension.js";

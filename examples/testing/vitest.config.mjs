import { devServices } from "devservices/vitest";
import { defineConfig } from "vitest/config";

export default defineConfig({
  plugins: [devServices()],
  test: { dir: "vitest" },
});

import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

// An image may be gigabytes to pull, and take minutes to start.
export default defineConfig({ test: { ...usual.test, include: ["test/images/official.js"], testTimeout: 2_400_000 } });

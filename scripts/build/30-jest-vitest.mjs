// What test runners load in forms of their own.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";

// Vitest runs a set-up file again for each test file only if it transforms it, and it always transforms TypeScript.
// Each import of a file costs a worker a call to the main process, which `require` does not.
const VITEST_SETUP = `import { createRequire } from "node:module";
import * as vitest from "vitest";

await createRequire(import.meta.url)("./lib/vitest-file-setup.cjs").enterFile(vitest);
`;

const PRESET_TYPES = `declare const preset: { runtime: string; setupFiles: string[]; globalTeardown: string };
export = preset;
`;

export async function after({ options, metafiles }) {
  const { metafile } = await build({
    ...options,
    // These files are CommonJS on purpose.
    logOverride: { "commonjs-variable-in-esm": "silent" },
    entryPoints: {
      guard: "src/guard/preload.ts",
      index: "src/testing/jest/library.ts",
      "jest-preset": "src/testing/jest/preset.ts",
      "jest-runtime": "src/testing/jest/runtime.ts",
      "jest-setup": "src/testing/jest/setup.ts",
      "jest-teardown": "src/testing/jest/teardown.ts",
    },
    outdir: "dist",
  });
  metafiles.push(metafile);
  writeFileSync("dist/jest-preset.d.cts", PRESET_TYPES);
  writeFileSync("dist/vitest-setup.mts", VITEST_SETUP);
}

// The oidc preset's server is one file, so that it can be copied and run anywhere.
import { build } from "esbuild";

export async function after({ options }) {
  await build({
    ...options,
    format: "esm",
    entryPoints: ["presets/oidc/server/main.ts"],
    outfile: "dist/presets/_oidc-server.js",
  });
}

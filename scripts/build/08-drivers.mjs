// Leaves out the parts of the bundled database drivers that we never use.
import { resolve } from "node:path";

const REPLACEMENTS = [
  // Half a megabyte of East Asian encodings. Our connections use UTF-8.
  [/node_modules[\\/]iconv-lite[\\/]encodings[\\/]dbcs-data\.js$/, ""],
  // The certificates of a cloud's databases.
  [/node_modules[\\/]mysql2[\\/]lib[\\/]constants[\\/]ssl_profiles\.js$/, ""],
  // The real one asks whether this is a Cloudflare Worker, in a way that loads all of Node's fetch.
  [/node_modules[\\/]pg[\\/]lib[\\/]stream\.js$/, 'exports.getStream = () => new (require("node:net").Socket)();'],
  [/node_modules[\\/]pg[\\/]lib[\\/]native[\\/]index\.js$/, "module.exports = null;"],
];

export const plugin = {
  name: "drivers",
  setup(bundle) {
    bundle.onResolve({ filter: /^\.\/(crypto\/)?utils$/ }, ({ path, resolveDir }) =>
      /node_modules[\\/]pg[\\/]lib[\\/]crypto[\\/]utils$/.test(resolve(resolveDir, path))
        ? { path: resolve("presets/postgres/driver-crypto.ts") }
        : undefined,
    );
    for (const [filter, contents] of REPLACEMENTS) bundle.onLoad({ filter }, () => ({ contents }));
  },
};

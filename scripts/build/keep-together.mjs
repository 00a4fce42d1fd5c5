import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";

/**
 * A plugin that makes one chunk of each group: its files, and all that they import and no earlier group has. esbuild
 * makes a chunk for each set of entry points that share code, which would cut what every start loads into some 100
 * files. So an entry point that imports any of a group is made to import all of it.
 */
export async function keepTogether(options, groups) {
  const { metafile } = await build({ ...options, format: "esm", splitting: true, outdir: "dist", write: false });
  const entries = Object.values(metafile.outputs).flatMap(({ entryPoint }) => entryPoint ?? []);
  const added = new Map();
  for (const entry of entries) {
    const imports = [];
    // The last first, because what it adds may import from an earlier one.
    for (const [at, group] of [...groups.entries()].reverse()) {
      const [earlier, whole] = [reachedFrom(groups.slice(0, at).flat()), reachedFrom(group)];
      const usesGroup = [...reachedFrom([entry, ...imports])].some((file) => whole.has(file) && !earlier.has(file));
      if (usesGroup && !whole.has(entry) && !earlier.has(entry)) imports.push(...group);
    }
    if (imports.length > 0) added.set(resolve(entry), imports);
  }

  function reachedFrom(roots) {
    const files = new Set(roots);
    for (const file of files) {
      for (const { path, kind, external } of metafile.inputs[file].imports) {
        if (!external && kind !== "dynamic-import") files.add(path);
      }
    }
    return files;
  }

  function addImports({ path }) {
    const imports = added.get(path)?.map((file) => `import ${JSON.stringify(resolve(file))};`);
    return imports && { loader: "ts", contents: [readFileSync(path, "utf8"), ...imports].join("\n") };
  }
  return { name: "keep-together", setup: (bundle) => bundle.onLoad({ filter: /\.ts$/ }, addImports) };
}

import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { decodeText, DevServicesError, type Init, type Server, type ShellCommand } from "devservices";
import * as v from "valibot";
import { nonEmpty, setting } from "./settings.js";

export const scriptsSetting = (kind: string) =>
  setting(
    v.union([nonEmpty(), v.array(nonEmpty())]),
    [],
    `Files, folders and globs of ${kind}, run in order, once, on empty data.`,
  );

/** Hands the client a real file, because clients that read a pipe carry on after an error. */
const WITH_FILE = 'file=$1; shift; cat > "$file" && "$@"; status=$?; rm -f "$file"; exit $status';

interface ScriptRunner {
  extension: string;
  /** The image's own client, told to run `file` and to fail at the first error. */
  client(file: string, copy?: string): ShellCommand;
  /** Adds to the script what the client cannot be told by a flag. */
  wrap?(script: string): string;
}

/** Runs `init` files with the client that comes in the image. */
export function scripts(files: string | string[], { extension, client, wrap = String }: ScriptRunner): Init<Server> {
  return {
    files: [files].flat(),
    extensions: [extension],
    async run(server, { files, copy, root, signal }) {
      for (const path of files) {
        const file = `/tmp/devservices-init-${copy ?? "base"}${extension}`;
        const { command, env } = client(file, copy);
        const input = wrap(decodeText(readFileSync(path)));
        const result = await server.exec(["sh", "-c", WITH_FILE, "sh", file, ...command], { env, input, signal });
        if (result.exitCode === 0) continue;
        throw new DevServicesError("INIT_FAILED", `${relative(root, path)} failed with status ${result.exitCode}`, {
          details: `${result.stdout}\n${result.stderr}`.split(/\r?\n/).filter(Boolean).slice(-10),
          remedy: "Fix the script and run again.",
        });
      }
    },
  };
}

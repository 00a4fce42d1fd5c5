import { createHash } from "node:crypto";
import { closeSync, openSync, readlinkSync, readSync } from "node:fs";
import { basename } from "node:path";
import { digest } from "../host/digest.js";
import { type Build, readBuildContext } from "./build-context.js";

/** An image name that changes with whatever the build can see, and not with file times or ignored files. */
export async function buildTag(build: Build, platform?: string): Promise<string> {
  const { dockerfile, entries } = readBuildContext(build);
  const buffer = Buffer.allocUnsafe(1 << 20);
  const contents = entries.map(({ name, path, type, mode }) => {
    const content = type === "file" ? hashFile(path, buffer) : type === "symlink" ? readlinkSync(path) : "";
    return [name, type, mode, content];
  });
  const args = Object.entries(build.args ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const hash = digest(JSON.stringify([dockerfile, args, build.target, platform, contents]));
  const words =
    basename(build.context)
      .toLowerCase()
      .slice(0, 60)
      .match(/[a-z0-9]+/g) ?? [];
  // Podman files every local build under localhost, and no engine will look for this name on Docker Hub.
  return `localhost/${["devservices", ...words].join("-")}:${hash}`;
}

function hashFile(path: string, buffer: Buffer): string {
  const hash = createHash("sha256");
  const file = openSync(path, "r");
  try {
    for (let size; (size = readSync(file, buffer)) > 0;) hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(file);
  }
  return hash.digest("hex");
}

// Runs a `.sh` script as the entrypoints of the official PostgreSQL, MySQL and MariaDB images do.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import type { InitContext, Server } from "devservices";
import { exitError } from "./init.js";
import { readScript } from "./script-file.js";

export const IMAGE_FOLDER = "/docker-entrypoint-initdb.d";

export interface ScriptContract {
  env: Record<string, string>;
  /** Bash that defines `docker_process_sql`, and whatever else the entrypoint offers a script. */
  functions: string;
  /** Scripts to put first on `PATH`, by name. They find the real programs on `DEVSERVICES_PATH`. */
  programs?: Record<string, string>;
  /** Whom the image runs scripts as. */
  user: string;
  context: InitContext;
}

const SHARED_FUNCTIONS = String.raw`
file_env() {
  local name=$1 value=$2 file=$1_FILE
  if [ -n "$(printenv "$name")" ]; then value=$(printenv "$name")
  elif [ -n "$(printenv "$file")" ]; then value=$(cat "$(printenv "$file")"); fi
  export "$name=$value"
}
docker_process_init_files() {
  local file
  for file; do
    case $file in
      *.sh) if [ -x "$file" ]; then "$file"; else . "$file"; fi ;;
      *.sql) docker_process_sql <"$file" ;;
      *.sql.gz) gzip -dc "$file" | docker_process_sql ;;
      *.sql.xz) xz -dc "$file" | docker_process_sql ;;
      *.sql.zst) zstd -dc "$file" | docker_process_sql ;;
    esac
  done
}
export -f file_env docker_process_init_files docker_process_sql`;

/**
 * Scripts name their companions by the image's folder, so each is linked there. That is not done where the folder is a
 * mount, which would put the links among the user's own files.
 */
const RUN = String.raw`
script=$1 user=$2 functions=$3 interpreter=$4; shift 4
bin=$(mktemp -d) && chmod 755 "$bin" || exit
links=$bin/.links; : >"$links"
trap 'while read -r link; do rm -f "$link"; done <"$links"; rm -rf "$bin"' EXIT
while [ $# -gt 0 ]; do printf '%s\n' "$2" >"$bin/$1"; chmod 755 "$bin/$1"; shift 2; done
export DEVSERVICES_PATH="$PATH" PATH="$bin:$PATH"
if [ -n "$user" ] && ! grep -q ' ${IMAGE_FOLDER} ' /proc/self/mountinfo; then
  for file in "$(dirname "$script")"/*; do
    link=${IMAGE_FOLDER}/$(basename "$file")
    [ -e "$link" ] || { ln -sf "$file" "$link" 2>/dev/null && echo "$link" >>"$links"; }
  done
fi
as=
if [ -n "$user" ] && [ "$(id -u)" = 0 ] && id "$user" >/dev/null 2>&1; then
  for tool in su-exec gosu; do ! command -v $tool >/dev/null || as="$tool $user"; done
fi
if ! command -v bash >/dev/null; then $as $(echo "$interpreter" | grep . || echo sh -e) "$script"
elif [ -n "$interpreter" ]; then $as bash -c "$functions"'
  $1 "$0"' "$script" "$interpreter"
else $as bash -c "$functions"'
  set -Eeo pipefail; . "$0"' "$script"; fi`;

export async function runImageScript(server: Server, file: string, contract: ScriptContract): Promise<void> {
  const { functions, programs = {}, user, context } = contract;
  const { signal } = context;
  const content = readScript(file);
  const isLocal = server.backend === "local";
  // On this machine a script inherits the user's variables, which may name a server of theirs.
  const env = { ...(isLocal && (await context.variables?.())), ...contract.env };
  const run = (folder: string) => {
    const script = `${folder}/${basename(file)}`;
    const how = [isLocal ? "" : user, `${functions}\n${SHARED_FUNCTIONS}`, interpreterOf(file, content)];
    return server.exec(["sh", "-c", RUN, "sh", script, ...how, ...Object.entries(programs).flat()], { env, signal });
  };
  const { withUploaded } = await import("./upload.js");
  const { exitCode, stdout, stderr } = await (isLocal
    ? withLocalFolder(file, content, run)
    : withUploaded(server, { folder: dirname(file), replaced: { [basename(file)]: content }, signal }, run));
  if (exitCode === 0) return;
  const hint = "\nWith no engine the script runs on this machine, which must have the commands that it uses.";
  throw exitError(file, exitCode, (stderr || stdout) + (exitCode === 127 && isLocal ? hint : ""));
}

/** Empty for a script that the image would source: one for a shell that is not executable, or has no `#!` line. */
function interpreterOf(file: string, content: Buffer): string {
  const interpreter = /^#!(.*)/.exec(content.toString("utf8", 0, 200))?.[1]?.trim() ?? "";
  // An executable script cannot see the entrypoint's arrays, and so would run nothing for "${psql[@]}".
  const needsSourcing = !(fs.statSync(file).mode & 0o100) || /\$\{(psql|mysql)\[@\]\}/.test(String(content));
  return needsSourcing && /\b(ba)?sh\b/.test(interpreter) ? "" : interpreter;
}

/** The script's own folder, or one of links to its companions if the script has to be rewritten for this machine. */
async function withLocalFolder<T>(file: string, content: Buffer, use: (folder: string) => Promise<T>): Promise<T> {
  if (content.equals(fs.readFileSync(file)) && !content.includes(IMAGE_FOLDER)) return use(dirname(file));
  const folder = fs.mkdtempSync(join(tmpdir(), "devservices-"));
  try {
    const text = content.toString("latin1").replaceAll(IMAGE_FOLDER, () => folder.replaceAll("\\", "/"));
    fs.writeFileSync(join(folder, basename(file)), text, "latin1");
    for (const name of fs.readdirSync(dirname(file)).filter((each) => each !== basename(file))) {
      const [from, to] = [join(dirname(file), name), join(folder, name)];
      // Windows lets an ordinary user link only folders.
      if (process.platform === "win32" && fs.statSync(from).isFile()) fs.copyFileSync(from, to);
      else fs.symlinkSync(from, to, "junction");
    }
    return await use(folder);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

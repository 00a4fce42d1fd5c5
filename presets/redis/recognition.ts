import type { ForeignContainer, Settings } from "devservices";
import { variable } from "../shared/foreign.js";

/** The password of a container that someone else started: from its arguments, its config file or Bitnami's variables. */
export async function readSettings(container: ForeignContainer): Promise<Settings> {
  const { env, image } = container;
  const extra = [env.REDIS_ARGS, env.REDIS_EXTRA_FLAGS, env.VALKEY_EXTRA_FLAGS].flatMap((text) =>
    splitWords(text ?? ""),
  );
  const words = [...(await serverWords(container)), ...extra];
  const flag = words.lastIndexOf("--requirepass");
  if (flag >= 0) return { password: words[flag + 1] ?? "" };
  // Some write the flag and its value as one argument, which the server accepts.
  const joined = words.findLast((word) => word.startsWith("--requirepass "));
  if (joined) return { password: splitWords(joined)[1] ?? "" };

  const file = words.find((word) => word.endsWith(".conf"));
  const line = file && (await container.readFile(file)).match(/^[ \t]*requirepass[ \t].*/gim)?.at(-1);
  if (line) return { password: splitWords(line)[1] ?? "" };

  // The official images ignore these variables, though many a Compose file sets them.
  const isBitnami = "BITNAMI_APP_NAME" in env || /(^|\/)bitnami(legacy)?\//.test(image);
  return { password: (isBitnami && (await variable(container, "REDIS_PASSWORD", "VALKEY_PASSWORD"))) || "" };
}

/** Sees through `sh -c '…'`, with the variables and `$(cat file)` that it is there for. */
async function serverWords({ command, env, readFile }: ForeignContainer): Promise<readonly string[]> {
  const flag = command.findIndex(
    (word, at) => /^-\w*c$/.test(word) && /(^|\/)(ba|a|da)?sh$/.test(command[at - 1] ?? ""),
  );
  const script = flag < 0 ? undefined : command[flag + 1];
  if (script === undefined) return command;
  const values = { ...env };
  const substitute = (text: string) =>
    text.replaceAll(/\$(?:(\w+)|\{(\w+)(?::?([-?])([^}]*))?\})/g, (_, bare, braced, operator, fallback: string) => {
      return values[(bare ?? braced) as string] || (operator === "-" ? fallback : "");
    });
  let plain = script;
  for (const [whole, path] of script.matchAll(/\$\((?:cat\s+|<\s*)([^)]+)\)/g)) {
    const name = `file_${Object.keys(values).length}`;
    values[name] = (await readFile(splitWords(path!, substitute)[0]!)).replace(/\n+$/, "");
    plain = plain.replace(whole, () => `\${${name}}`);
  }
  return splitWords(plain, substitute);
}

function splitWords(text: string, substitute = (part: string) => part): string[] {
  const parts = /'([^']*)'|"((?:[^"\\]|\\.)*)"|([^'"]+)/g;
  return (text.match(/(?:'[^']*'|"(?:[^"\\]|\\.)*"|\$\{[^}]*\}|[^\s'"])+/g) ?? []).map((word) =>
    word.replaceAll(parts, (_, single?: string, double?: string, bare?: string) => {
      return single ?? substitute(double?.replaceAll(/\\(["\\])/g, "$1") ?? bare!);
    }),
  );
}

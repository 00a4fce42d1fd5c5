import type { ForeignContainer } from "devservices";

/** The first of these variables that is set, directly or as `<name>_FILE`. */
export async function variable(container: ForeignContainer, ...names: string[]): Promise<string | undefined> {
  for (const name of names) {
    const file = container.env[`${name}_FILE`];
    // MinIO's image names files that need not exist.
    const value =
      container.env[name] || (file && (await container.readFile(file).catch(() => "")).replace(/[\r\n]+$/, ""));
    if (value) return value;
  }
  return undefined;
}

/** The value of `--flag value` or `--flag=value` in its command. */
export function argument({ command }: ForeignContainer, flag: string): string | undefined {
  const at = command.findLastIndex((word) => word === flag || word.startsWith(`${flag}=`));
  if (at < 0) return undefined;
  return command[at] === flag ? command[at + 1] : command[at]?.slice(flag.length + 1);
}

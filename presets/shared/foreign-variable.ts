import type { ForeignContainer } from "devservices";

/** The first of these variables that a container has, given directly or, as for a secret, in the file `<name>_FILE`. */
export async function readVariable(container: ForeignContainer, names: readonly string[]): Promise<string | undefined> {
  for (const name of names) {
    const file = container.env[`${name}_FILE`];
    // An entrypoint reads the file with the shell, which drops the line feeds at its end.
    const value = container.env[name] || (file && (await container.readFile(file)).replace(/\n+$/, ""));
    if (value) return value;
  }
  return undefined;
}

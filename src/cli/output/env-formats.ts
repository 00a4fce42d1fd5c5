import { DevServicesError } from "../../errors.js";

type Line = (name: string, value: string) => string;

/** Each gives a line from which its reader gets the value back unchanged. */
export const ENV_LINES: Record<string, Line> = {
  shell: (name, value) => `export ${checked(name)}='${value.replaceAll("'", `'\\''`)}'`,
  // PowerShell takes the typographic single quotes for quotes too.
  powershell: (name, value) => `$env:${checked(name)} = '${value.replace(/['\u2018-\u201b]/g, "$&$&")}'`,
  dotenv: (name, value) => `${name}=${dotenvValue(name, value)}`,
};

function checked(name: string): string {
  if (/^[A-Za-z_]\w*$/.test(name)) return name;
  throw cannotWrite(`A shell cannot have a variable named ${JSON.stringify(name)}`);
}

/** The loaders of .env files agree on no escapes, so this picks a kind of quote that the value lacks. */
function dotenvValue(name: string, value: string): string {
  if (/^[\w@%+=:,./?&-]*$/.test(value)) return value;
  const quote = ["'", ...(/\\[nr]/.test(value) ? [] : ['"']), "`"].find((mark) => !value.includes(mark));
  if (quote) return quote + value + quote;
  throw cannotWrite(`A .env file cannot hold the value of ${name}, which has every kind of quote`);
}

function cannotWrite(summary: string): DevServicesError {
  return new DevServicesError("BAD_FORMAT", summary, { remedy: "Use --format json." });
}

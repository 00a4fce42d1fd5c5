/** A pattern for what `quoteName` gives. */
export const QUOTED_NAME = "`(?:[^`]|``)+`";

export function unquoteName(name: string): string {
  return name.replace(/^`(.*)`$/s, "$1").replaceAll("``", "`");
}

export function quoteName(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`;
}

export function account(user: string): string {
  return `${quoteText(user)}@'%'`;
}

/** The images do not create a user who has no password. */
export function grantAll(user: string): string {
  return `CREATE USER IF NOT EXISTS ${account(user)};\nGRANT ALL ON *.* TO ${account(user)} WITH GRANT OPTION;\n`;
}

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

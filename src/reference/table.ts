/** A Markdown table. Cells are Markdown. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]) => `| ${cells.map(escapeCell).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

export function code(text: string): string {
  return text.includes("`") ? `\`\` ${text} \`\`` : `\`${text}\``;
}

/** Outside code, `<name>` would be taken for HTML and vanish. */
function escapeCell(cell: string): string {
  return cell
    .replace(/\s+/g, " ")
    .replaceAll("|", "\\|")
    .replace(/`[^`]*`|</g, (match) => (match === "<" ? "&lt;" : match));
}

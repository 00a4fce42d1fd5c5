import { QUOTED_NAME } from "./sql.js";

const NAME = String.raw`(${QUOTED_NAME}|[\w$\x80-\xff]+)`;
const CREATES = new RegExp(String.raw`^CREATE TABLE (?:IF NOT EXISTS )?${NAME} \($`);
const COLUMN = new RegExp(`^ {2}${NAME} ([a-z].*)`);
const INSERTS = new RegExp(String.raw`^(?:INSERT|REPLACE) [A-Z ]*INTO ${NAME} (?:\((.*?)\) )?VALUES`);
const QUOTED = /'(?:[^'\\]|\\.)*'/g;
const MARK = /[\\'(),;]/g;

/**
 * mariadb-dump writes the values of generated columns, and MySQL refuses any but `DEFAULT`. This follows a dump's lines,
 * where each table's definition comes just before its rows, and puts that in their place.
 */
export class GeneratedColumns {
  #table: { name: string; columns: string[]; generated: Set<string>; isOpen: boolean } | undefined;
  /** Set within a statement that has such values. `column` is that of the value which is being read, if any is. */
  #rows: { isGenerated: boolean[]; column?: number; inText: boolean; isEscaped: boolean } | undefined;

  /** Takes a line, or with `continues` the next part of a long one. */
  fit(line: string, continues = false): string {
    if (this.#rows) return this.#fitRows(line);
    if (continues) return line;
    const created = CREATES.exec(line)?.[1];
    if (created) this.#table = { name: created, columns: [], generated: new Set(), isOpen: true };
    // What follows is a trigger or a routine, whose statements are the user's own.
    if (line.startsWith("DELIMITER ")) this.#table = undefined;
    const table = this.#table;
    if (table?.isOpen) {
      const [, name, definition = ""] = COLUMN.exec(line) ?? [];
      if (name) table.columns.push(name);
      if (definition.replaceAll(QUOTED, "").includes(" GENERATED ALWAYS AS (")) table.generated.add(name!);
      table.isOpen = !line.startsWith(")");
      return line;
    }
    const [head, into, listed] = (table?.generated.size ? INSERTS.exec(line) : undefined) ?? [];
    if (!head || !table || into !== table.name) return line;
    const isGenerated = (listed?.match(new RegExp(NAME, "g")) ?? table.columns).map((name) =>
      table.generated.has(name),
    );
    if (!isGenerated.includes(true)) return line;
    this.#rows = { isGenerated, inText: false, isEscaped: false };
    return head + this.#fitRows(line.slice(head.length));
  }

  #fitRows(text: string): string {
    const rows = this.#rows!;
    const isDropped = () => rows.column !== undefined && rows.isGenerated[rows.column];
    let [fitted, from] = ["", 0];
    let escapedAt = rows.isEscaped ? 0 : -1;
    for (const { 0: mark, index } of text.matchAll(MARK)) {
      if (index === escapedAt) continue;
      if (mark === "\\") escapedAt = index + 1;
      else if (mark === "'") rows.inText = !rows.inText;
      else if (!rows.inText) {
        fitted += (isDropped() ? "DEFAULT" : text.slice(from, index)) + mark;
        from = index + 1;
        if (mark === ",") rows.column = rows.column === undefined ? undefined : rows.column + 1;
        else rows.column = mark === "(" ? 0 : undefined;
        if (mark === ";") this.#rows = undefined;
        if (!this.#rows) break;
      }
    }
    rows.isEscaped = escapedAt === text.length;
    return fitted + (isDropped() ? "" : text.slice(from));
  }
}

import { stripVTControlCharacters } from "node:util";

/** What help is made to fit. */
export const WIDTH = 80;

/** A quoted command, a bracketed note or map, or what follows "Write:", stays on one line, so that it can be copied. */
const PIECE = /(?:(?<=: )(?:devservices|docker|services:) .*|(?:"[^"]*"|\([^()]*\)|\{ (?:"[^"]*"|[^"{}])* \}|\S)+) */g;

export function widthOf(text: string): number {
  return stripVTControlCharacters(text).length;
}

/** Breaks each line between words, and indents what it carries over. */
export function wrap(text: string, width: number, indent = ""): string {
  return text
    .split("\n")
    .map((line) => (line.length <= width || widthOf(line) <= width ? line : wrapLine(line, width, indent)))
    .join("\n");
}

function wrapLine(line: string, width: number, least: string): string {
  const [lead = ""] = /^ */.exec(line) ?? [];
  const indent = lead.length > least.length ? lead : least;
  const fits = (piece: string) => !/^[({]/.test(piece) || widthOf(piece) + indent.length <= width;
  const pieces = (line.match(PIECE) ?? []).flatMap((piece) => (fits(piece) ? piece : piece.split(/(?<= )/)));
  const lines = [lead];
  for (const piece of pieces) {
    const last = lines.at(-1) as string;
    if (last.trim() && widthOf((last + piece).trimEnd()) > width) lines.push(indent + piece);
    else lines[lines.length - 1] += piece;
  }
  return lines.map((each) => each.trimEnd()).join("\n");
}

import { stripVTControlCharacters } from "node:util";

// oxlint-disable-next-line no-control-regex -- finding them is the point
const COLOUR = /(\x1b\[[\d;:]*m)/;

/** One line with no colours, and nothing that could steer a terminal. */
export function plainText(line: string): string {
  // Every start prints such lines, and compiling the patterns below would show in its time.
  if (/^[ -~\u00a0-\uffff]*$/.test(line)) return line;
  return stripVTControlCharacters(line).replace(/(?!\t)\p{Cc}/gu, " ");
}

/** The same, but colours and line ends pass. */
export function onlyColours(text: string): string {
  const clean = (line: string) => line.split(COLOUR).map((part, index) => (index % 2 ? part : plainText(part)));
  return text
    .split(/\r?\n/)
    .map((line) => clean(line).join(""))
    .join("\n");
}

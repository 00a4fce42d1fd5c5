import { usageOf } from "./arguments.js";
import { COMMANDS, COMMON_FLAGS, type Flag } from "./catalog.js";
import { alignRows } from "./output/table.js";

/** The help of one command, or of all. */
export function helpText(name: string | undefined): string {
  const command = name && COMMANDS[name];
  const commands = Object.entries(COMMANDS).map(([key, { summary }]) => [key, summary]);
  const parts = command
    ? [`${command.summary}.`, `Usage: ${usageOf(name)}`, command.flags && section("Flags", flagRows(command.flags))]
    : [
        "Gives a Node.js app the services it needs in development and tests.",
        "Usage: devservices <command> [flags]\n       devservices run -- npm run dev",
        section("Commands", commands),
      ];
  parts.push(section("Flags of all commands", flagRows(COMMON_FLAGS)));
  if (!command) parts.push("For a command's own flags: devservices <command> --help");
  return parts.filter(Boolean).join("\n\n");
}

function flagRows(flags: Record<string, Flag>): string[][] {
  return Object.entries(flags).map(([name, { short, value, choices, help }]) => {
    const takes = choices?.join("|") ?? (value && `<${value}>`);
    return [`${short ? `-${short},` : "   "} --${name}${takes ? ` ${takes}` : ""}`, help];
  });
}

function section(title: string, rows: string[][]): string {
  return [`${title}:`, ...alignRows(rows).map((line) => `  ${line}`)].join("\n");
}

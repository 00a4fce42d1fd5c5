import type { UsageView } from "../src/console/api-types.js";

export function formatElapsed(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`;
  return `${(milliseconds / 1000).toFixed(milliseconds < 100_000 ? 1 : 0)} s`;
}

function formatSpan(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatTimeLeft({ timeLeft, held, usedBy }: UsageView): string {
  if (timeLeft !== null) return formatSpan(timeLeft);
  if (held) return "Until devservices down";
  return usedBy.length > 0 ? "While in use" : "No limit";
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function folderName(path: string): string {
  return path.split(/[\\/]/).findLast(Boolean) ?? path;
}

/** An address that is safe to link to: one with a script in it is not. */
export function safeUrl(url: unknown): string | undefined {
  return typeof url === "string" && /^(?:https?:\/\/|mailto:|#\/)/i.test(url) ? url : undefined;
}

export { formatBytes } from "../src/host/format-bytes.js";

/** The part of a method's answer that says how to get replaced data back. May be empty. */
export function undoHint(answer: string): string {
  return /To undo it: .*/.exec(answer)?.[0] ?? "";
}

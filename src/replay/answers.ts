import { digest } from "../host/digest.js";

/** The digest of a keeper's answer, less what differs between two that mean the same. */
export function answerDigest(answer: unknown): string {
  return digest(unordered(answer), 32);
}

/** An engine lists containers, volumes and mounts in any order. `timeLeft` only counts down, and decides nothing. */
function unordered(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "";
  if (Array.isArray(value)) {
    const items = value.map(unordered);
    return `[${typeof value[0] === "object" ? items.sort() : items}]`;
  }
  const fields = Object.entries(value).filter(([name]) => name !== "timeLeft");
  return `{${fields.map(([name, inner]) => `${JSON.stringify(name)}:${unordered(inner)}`).sort()}}`;
}

import { relative } from "node:path";
import { listOf } from "../../host/words.js";
import { writeInitialConfig } from "../../reference/initial-config.js";
import type { Invocation } from "../invocation.js";

export default async function init({ options, terminal }: Invocation): Promise<void> {
  const { path, services, suggestions } = await writeInitialConfig(options);
  terminal.done(`Wrote ${relative(".", path)}${services.length > 0 ? ` with ${listOf(services)}` : ""}`);
  if (suggestions.length > 0) terminal.note(`The app may also want ${listOf(suggestions)}: see the file's comments`);
  terminal.note("Next: devservices run -- <your command>");
}

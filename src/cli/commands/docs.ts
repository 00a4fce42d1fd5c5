import { editorSchema } from "../../reference/editor-schema.js";
import { renderReference } from "../../reference/markdown.js";
import type { Invocation } from "../invocation.js";
import { ownExtensions } from "../project.js";

export default async function docs(invocation: Invocation): Promise<void> {
  const { flags, operands, terminal } = invocation;
  const outside = await ownExtensions(invocation);
  if (flags.schema) terminal.printJson(await editorSchema(outside));
  else terminal.print((await renderReference(outside, operands[0])).trimEnd());
}

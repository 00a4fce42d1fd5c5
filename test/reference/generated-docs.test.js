// To write the pages anew: npx vitest run generated-docs --update
import { expect, test } from "vitest";
import { renderReference } from "../../src/reference/markdown.ts";
import { renderPresets } from "../../src/reference/presets.ts";

const HINT = "stale: run `npx vitest run generated-docs --update`";

test("docs/reference.md is what `devservices docs` prints", async () => {
  await expect(await renderReference()).toMatchFileSnapshot("../../docs/reference.md", HINT);
});

test("docs/presets.md lists the presets as they are", async () => {
  await expect(renderPresets()).toMatchFileSnapshot("../../docs/presets.md", HINT);
});

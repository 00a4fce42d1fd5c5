import { expect, test } from "vitest";
import { needs, sandbox } from "../support/index.js";
import { blocksOf, replay } from "./transcript.js";

test(
  "the commands in commands.md print what it says",
  needs("posix", "image postgres:17", "image redis:8"),
  async () => {
    const box = sandbox({ "package.json": { dependencies: { pg: "*", redis: "*" } }, "app.js": "" });
    const transcripts = blocksOf("commands.md", "console");
    expect(transcripts).toHaveLength(5);
    for (const transcript of transcripts) await replay(box, transcript);
  },
);

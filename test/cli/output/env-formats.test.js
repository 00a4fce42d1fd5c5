import { execFileSync } from "node:child_process";
import dotenv from "dotenv";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENV_LINES } from "../../../src/cli/output/env-formats.ts";
import { needs } from "../../support/index.js";

const unit = fc.constantFrom(..."an'\"`$\\#! =\né{}");
const values = fc.sample(fc.string({ unit, maxLength: 8 }), { seed: 1, numRuns: 300 });

test("a shell reads each value back", needs("posix"), () => {
  const script = values.map((value) => `${ENV_LINES.shell("V", value)}\nprintf '%s\\0' "$V"`).join("\n");
  expect(execFileSync("sh", { input: script, encoding: "utf8" }).split("\0").slice(0, -1)).toEqual(values);
});

test("dotenv reads each value back, or the value is refused", () => {
  let refused = 0;
  for (const value of values) {
    let line;
    try {
      line = ENV_LINES.dotenv("V", value);
    } catch (error) {
      expect(error.code).toBe("BAD_FORMAT");
      refused++;
      continue;
    }
    expect(dotenv.parse(`${line}\nW='after'\n`)).toEqual({ V: value, W: "after" });
  }
  expect(refused).toBeLessThan(values.length / 10);
});

test("PowerShell gets a literal string", () => {
  expect(ENV_LINES.powershell("V", "it's ’$x`")).toBe("$env:V = 'it''s ’’$x`'");
});

test("a name that is not a shell's is refused", () => {
  expect(() => ENV_LINES.shell("A;B", "")).toThrow(/cannot have a variable named "A;B"/);
});

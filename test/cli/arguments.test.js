import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readArguments } from "../../src/cli/arguments.ts";
import { COMMANDS, COMMON_FLAGS } from "../../src/cli/catalog.ts";
import { checkout, sandbox } from "../support/index.js";

const read = async (line) => readArguments(line.split(" "));

test("common flags come before or after the command's name", async () => {
  expect(
    await read("--mode test plan --json --profile a --profile=b --set a.b=c=d --set e= --engine none"),
  ).toMatchObject({
    name: "plan",
    flags: { json: true },
    options: { mode: "test", profile: ["a", "b"], set: { "a.b": "c=d", e: "" }, engine: "none" },
  });
});

test.each([
  ["run -- node --mode x -- y", ["node", "--mode", "x", "--", "y"]],
  ["run -q node --help", ["node", "--help"]],
  ["shell db -- -c x", ["db", "-c", "x"]],
  ["shell cache get --raw", ["cache", "get", "--raw"]],
  ["logs -fn 5 db", ["db"]],
])("%s has the operands %j", async (line, operands) => {
  expect(await read(line)).toMatchObject({ operands, options: { mode: undefined } });
});

test.each([
  ["rnu", /no command "rnu"\n {2}Did you mean run\?/],
  ["constructor", /no command "constructor"/],
  ["plan --jsno", /no flag "--jsno"\n {2}Did you mean --json\?/],
  ["up --toString", /no flag/],
  ["run", /needs a command to run/],
  ["run --", /needs a command to run/],
  ["logs", /needs the name of a service/],
  ["down postgres", /did not expect "postgres"/],
  ["plan --mode prod", /--mode cannot be "prod"\n.*dev\|test/],
  ["env --format", /--format needs a value/],
  ["run --config -- node", /--config needs a value/],
  ["reset db --yes=no", /--yes takes no value/],
  ["plan --set nothing", /not a key and a value/],
])("%s is wrong usage", async (line, message) => {
  await expect(read(line)).rejects.toMatchObject({ code: "USAGE", message: expect.stringMatching(message) });
});

test("help and the version go to standard output, and wrong usage exits with 2", async () => {
  const box = sandbox({}, { engine: false });
  const { version } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
  expect(await box.cli(["--version"])).toMatchObject({ status: 0, output: `${version}\n` });
  const help = await box.cli(["--help"]);
  expect(help).toMatchObject({ status: 0, stderr: "" });
  for (const name of Object.keys(COMMANDS)) expect(help.stdout).toContain(`\n  ${name} `);
  expect((await box.cli(["help", "logs"])).stdout).toContain("-f, --follow");
  expect(await box.cli([])).toMatchObject({ status: 2, stdout: "", stderr: help.stdout });
  expect(await box.cli(["snapshot", "save", "db"])).toMatchObject({ status: 2, stdout: "" });
});

test("the manual has every command and flag", () => {
  const manual = readFileSync(join(checkout, "docs/commands.md"), "utf8");
  const flags = [COMMON_FLAGS, ...Object.values(COMMANDS).map((command) => command.flags ?? {})].flatMap(Object.keys);
  for (const name of Object.keys(COMMANDS)) expect(manual).toMatch(new RegExp(`^\\| \`${name}\\b`, "m"));
  for (const flag of flags) expect(manual).toContain(`--${flag}`);
});

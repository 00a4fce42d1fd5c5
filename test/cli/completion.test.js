import { expect, test } from "vitest";
import { needs, sandbox } from "../support/index.js";
import { openTerminal } from "./terminal.js";

const FILES = {
  "devservices.yaml": "services: { postgres: {}, redis: {} }\nprofiles: { mail: { services: { mailpit: {} } } }",
  "other place/devservices.yaml": "services: { broker: { use: rabbitmq } }",
  "package.json": { scripts: { dev: "", "db:seed": "", "db:reset": "" } },
};
const project = () => sandbox(FILES, { engine: false });

test.each([
  ["lo", ["logs"]],
  ["up postgres ", ["redis"]],
  ["--mode test logs --fo", ["--follow"]],
  ["plan --mode ", ["dev", "test"]],
  ["plan --mode=t", ["--mode=test"]],
  ["plan --mode = t", ["test"]],
  ["snapshot re", ["restore", "remove"]],
  ["snapshot save ", ["postgres", "redis"]],
  ["add mailp", ["mailpit"]],
  ["run -- devserv", ["devservices"]],
  ["dev devserv", ["devservices"]],
  ["run -- ./", []],
  ["run -- npm run d", ["dev", "db:seed", "db:reset"]],
  ["run -- npm run db : s", ["seed"]],
  ["run -- node --v", []],
  ["--config other\\·place/devservices.yaml up b", ["broker"]],
  ["up --config = 'other·place/devservices.yaml' ", ["broker"]],
  ["logs --profile m", ["mail"]],
  ["logs --profile mail m", ["mailpit"]],
  ["--set postgres.image = postgres : 16 up r", ["redis"]],
  ["plan --config ", []],
])("%j is completed with %j", async (line, offered) => {
  const words = line.split(" ").map((word) => word.replace("·", " "));
  const { stdout } = await project().cli(["__complete", ...words.slice(0, -1), `:${words.at(-1)}`]);
  expect(stdout.split("\n").filter((word) => word && word !== "load")).toEqual(offered);
});

test.for([
  ["bash", "bash --norc", ""],
  ["zsh", "zsh -f", "autoload -U compinit; compinit -u -D;"],
  ["fish", "fish --no-config", ""],
])("Tab completes in %s", needs("command tmux", "command zsh", "command fish"), async ([shell, start, prepare]) => {
  const box = project();
  box.write("src/index.js", "");
  box.write("../.config/fish/config.fish", "");
  const terminal = await openTerminal(box, { env: { HOME: box.root } });
  const [, keep, file] = /(devservices completion \w+ >> (\S+))/.exec((await box.cli(["completion", shell])).stdout);
  await terminal.type(start);
  await terminal.type(`${prepare} ${keep}; source ${file}; cd src; echo load''ed`);
  await terminal.waitFor(/^loaded/m);
  for (const program of ["devservices", "npx devservices"]) {
    for (const [typed, completed] of [
      [`${program} resta`, "restart"],
      ["--verb", "restart --verbose"],
      ["--mode=t", "restart --verbose --mode=test"],
      ["po", "restart --verbose --mode=test postgres"],
    ]) {
      await terminal.press(typed);
      await terminal.press("Tab");
      await terminal.waitFor(new RegExp(`${program} ${completed}$`, "m"));
    }
    expect(await terminal.screen()).toContain(`${program} restart --verbose --mode=test postgres`);
    await terminal.press("C-u");
    for (const [typed, completed] of [
      ["--config ../other\\ place/devservices.yaml up b", "up broker"],
      ["--config=ind", "--config=index.js"],
      ["--config ind", "--config index.js"],
      ["run -- devserv", "run -- devservices"],
      ["run -- npm run db:s", "npm run db:seed"],
    ]) {
      await terminal.press(`${program} ${typed}`);
      await terminal.press("Tab");
      await terminal.waitFor(new RegExp(`${completed}$`, "m"));
      await terminal.press("C-u");
    }
  }
});

// Debian has no PowerShell, so this runs only where DEVSERVICES_TEST_PWSH names one.
if (process.env.DEVSERVICES_TEST_PWSH) {
  test("Tab completes in PowerShell", async () => {
    const complete = (line) => `(TabExpansion2 '${line}' ${line.length}).CompletionMatches.CompletionText -join ','`;
    const script = ["devservices completion powershell | Out-String | Invoke-Expression"];
    script.push(complete("devservices resta"), complete("devservices up "), complete("devservices up redis --verb"));
    script.push(complete("npx devservices up "));
    const env = { POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off" };
    const { output } = await project().exec(
      process.env.DEVSERVICES_TEST_PWSH,
      ["-NoProfile", "-c", script.join("; ")],
      { env },
    );
    expect(output).toBe("restart\npostgres,redis\n--verbose\npostgres,redis\n");
  });
}

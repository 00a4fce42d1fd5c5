import { describe, expect, test } from "vitest";
import { cliPath, isAlive, needs, sandbox, until } from "../../support/index.js";
import { openTerminal } from "../terminal.js";

/** Each level starts the next, lists the signals that it gets, and takes a while to end after the first. */
const TREE = `
const level = Number(process.argv[2]);
if (level > 0) require("child_process").spawn(process.execPath, [__filename, level - 1], { stdio: "inherit" });
const got = [];
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {
  if (got.push(signal) > 1) return;
  setTimeout(() => {
    require("fs").appendFileSync("got", level + " " + got + "\\n");
    process.exit(7);
  }, 1500 - level * 400);
});
setInterval(() => {}, 1000);
if (level === 0) console.log("listening as " + process.pid + " under " + process.env._DEVSERVICES_RUN.split("-")[0]);
`;
const project = (files) => sandbox({ "package.json": {}, "tree.cjs": TREE, ...files }, { engine: false });
const got = (box) => box.read("got").trim().split("\n").sort();
const once = (signal) => [0, 1, 2].map((level) => `${level} ${signal}`);

describe("the command", () => {
  test("keeps its words, its input, its output and its status", async () => {
    const script = `process.stdin.pipe(process.stdout); console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 42`;
    const words = ["--help", "a b", "$HOME", "", "*", "--"];
    const result = await project({ "app.js": script }).cli(["run", "--", "node", "app.js", ...words], {
      input: "typed",
    });
    expect(result).toMatchObject({ status: 42, stdout: `${JSON.stringify(words)}\ntyped` });
  });

  test("needs no -- before it", async () => {
    expect((await project().cli(["run", "--quiet", "node", "--version"])).stdout.trim()).toBe(process.version);
  });

  test("may be a program of an installed package that is not on PATH", needs("posix"), async () => {
    const box = project({ "../node_modules/.bin/hello-tool": "#!/bin/sh\necho hello" });
    expect((await box.cli(["run", "--", "hello-tool"])).stdout).toBe("hello\n");
  });

  test.each([
    [["no-such-tool"], /"no-such-tool" was not found\n.*spelling/],
    [["node tree.cjs"], /Leave out the quotes/],
    [["PORT=1", "node"], /env PORT=1/],
    [["tree.cjs"], /node tree.cjs/],
    [["./tree.cjs"], /is not executable/],
  ])("%j is refused before any service starts", needs("posix"), async (words, message) => {
    const box = project({ "package.json": { dependencies: { redis: "*" } } });
    const { status, stderr } = await box.cli(["run", "--", ...words]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(box.keepers()).toEqual([]);
  });

  test("that names a missing interpreter gets a clear error", needs("posix"), async () => {
    const { status, stderr } = await project({ "go.sh": "#!/bin/sh\r\necho hi\r\n" }).cli(["run", "--", "./go.sh"]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/go.sh could not be started.*\n.*CRLF/)]);
  });

  test("that dies of a signal gives 128 plus its number", needs("posix"), async () => {
    expect((await project().cli(["run", "--", "sh", "-c", "kill -KILL $$"])).status).toBe(137);
    expect((await project().cli(["run", "--", "sh", "-c", "kill -INT $$"])).signal).toBe("SIGINT");
  });
});

describe("with no terminal", needs("posix"), () => {
  test.each([
    ["kill", "SIGTERM"],
    ["kill", "SIGINT"],
    ["killGroup", "SIGTERM"],
    ["killGroup", "SIGINT"],
    ["killGroup", "SIGHUP"],
  ])("%s with %s reaches each process once, and all end before we do", async (how, signal) => {
    const box = project();
    const wrapper = box.spawn(["run", "--", "node", "tree.cjs", "2"]);
    await wrapper.waitFor("listening");
    const atExit = new Promise((resolve) => wrapper.child.on("exit", () => resolve(got(box))));
    expect((await wrapper[how](signal)).status).toBe(7);
    expect(await atExit).toEqual(once(signal));
  });

  test("a run inside a run does not repeat the signal", async () => {
    const box = project();
    const wrapper = box.spawn(["run", "--", "node", cliPath, "run", "--", "node", "tree.cjs", "2"]);
    await wrapper.waitFor("listening");
    await wrapper.kill("SIGTERM");
    expect(got(box)).toEqual(once("SIGTERM"));
  });

  test.each(["kill", "killGroup"])("%s ends the server under an npm script", async (how) => {
    const box = project({ "package.json": { scripts: { serve: "node tree.cjs 0 && echo after" } } });
    const wrapper = box.spawn(["run", "--", "npm", "run", "serve"]);
    const [, pid] = await wrapper.waitFor(/listening as (\d+)/);
    const aliveAtExit = new Promise((resolve) => wrapper.child.on("exit", () => resolve(isAlive(Number(pid)))));
    await wrapper[how]("SIGTERM");
    expect(await aliveAtExit).toBe(false);
    expect(got(box)).toEqual(["0 SIGTERM"]);
  });

  test("what the command leaves behind is ended, by force if need be, but a daemon stays", async () => {
    const box = project({
      "leave.cjs": `
        const start = (detached) => new Promise((resolve) => {
          const code = "process.on('SIGTERM', () => {}); console.log(); setInterval(() => {}, 1000)";
          const child = require("child_process").spawn(process.execPath, ["-e", code], { detached });
          child.stdout.once("data", () => resolve(child.pid));
        });
        Promise.all([start(false), start(true)]).then((pids) => { console.log(JSON.stringify(pids)); process.exit(3) });`,
    });
    const { status, stdout, stderr } = await box.cli(["run", "--", "node", "leave.cjs"]);
    const [left, daemon] = JSON.parse(stdout);
    box.defer(() => process.kill(daemon, "SIGKILL"));
    expect([status, stderr]).toEqual([3, expect.stringContaining("did not end on SIGTERM")]);
    await until(() => !isAlive(left));
    expect(isAlive(daemon)).toBe(true);
  });
});

describe("on a terminal", needs("command tmux", "command bash"), () => {
  test.each(["ds", "npx --no-install ds"])("Ctrl-C under %s reaches each process once", async (launcher) => {
    const box = project();
    const terminal = await openTerminal(box);
    await terminal.type(`${launcher} run -- node tree.cjs 2`);
    await terminal.waitFor(/listening/);
    await terminal.press("C-c");
    await until(() => box.exists("got") && got(box).length === 3);
    expect(got(box)).toEqual(once("SIGINT"));
  });

  test("SIGINT to us alone is passed on", async () => {
    const box = project();
    const terminal = await openTerminal(box);
    await terminal.type("ds run -- node tree.cjs 2; echo status $?");
    const [, wrapper] = await terminal.waitFor(/under (\d+)/);
    process.kill(Number(wrapper), "SIGINT");
    await terminal.waitFor(/status 7/);
    expect(got(box)).toEqual(once("SIGINT"));
  });

  test("an interactive command keeps the terminal through Ctrl-C and Ctrl-Z", async () => {
    const box = project({
      "ask.cjs": `
        require("fs").openSync("/dev/tty", "r");
        console.log("tty", process.stdin.isTTY, process.stdout.columns);
        process.on("SIGINT", () => console.log("interrupted"));
        process.stdin.on("data", (line) => console.log("heard " + String(line).toUpperCase()));`,
    });
    const terminal = await openTerminal(box, { columns: 97 });
    await terminal.type("ds run -- node ask.cjs");
    await terminal.waitFor(/tty true 97/);
    await terminal.press("C-c");
    await terminal.waitFor(/interrupted/);
    await terminal.press("C-z");
    await terminal.waitFor(/Stopped/);
    await terminal.type("echo back-$((1+1)); fg; echo status $?");
    await terminal.waitFor(/back-2/);
    await terminal.type("hello");
    await terminal.waitFor(/heard HELLO/);
    await terminal.press("C-d");
    await terminal.waitFor(/status 0/);
    expect((await terminal.screen()).match(/interrupted/g)).toHaveLength(1);
  });
});

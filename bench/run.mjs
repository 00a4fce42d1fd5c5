// npm run bench [-- <part>...] [--rounds 5] [--folder <monorepo>]. Prints Markdown, and exits with 1 if a target is missed.
import { cpus } from "node:os";
import { basename, resolve } from "node:path";
import { parseArgs } from "node:util";
import { build, install } from "../scripts/set-up/steps.mjs";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" }, folder: { type: "string" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
// npm has changed the working directory.
const folder = values.folder && resolve(process.env.INIT_CWD ?? ".", values.folder);
const project = folder ? basename(folder) : "The generated monorepo";
const PARTS = { starts, monorepo, detection, vitest, jest, isolate, copies, footprint };
const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!parts.every((part) => Object.hasOwn(PARTS, part)) || !Number.isInteger(rounds) || rounds < 1) {
  console.error(`The parts are ${Object.keys(PARTS).join(", ")}, and --rounds is a whole number from 1.`);
  process.exit(2);
}

install();
if (parts.includes("vitest") || parts.includes("jest")) install("test/runners");
build();
const tags = ["postgres:17", "redis:8", ...(parts.includes("copies") ? ["mariadb:12.3.2", "mysql:9.7.2"] : [])];
const engine = await (await import("../docker/engine/find.mjs")).findTestEngine({ tags });
if (!engine) {
  console.error("The benchmark needs a container engine with Compose.");
  process.exit(1);
}
const docker = (await import("../docker/engine/client.mjs")).clientOf(engine.env.DOCKER_HOST);
const workspace = new (await import("./workspace.mjs")).Workspace(engine.env);

const ms = (value) => `${value < 10 ? value.toFixed(1) : Math.round(value)} ms`;
const mb = (value) => `${value < 10 ? value.toFixed(1) : Math.round(value)} MB`;
const spread = ({ median, least, most }) => `${ms(median)} (${Math.round(least)} to ${Math.round(most)})`;
const seconds = ({ median, least, most }) => {
  const [middle, from, to] = [median, least, most].map((value) => (value / 1000).toFixed(2));
  return `${middle} s (${from} to ${to})`;
};

function target(text, isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? text : `${text}: MISSED`;
}

function table(head, rows) {
  console.log([head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |\n`).join(""));
}

async function starts() {
  const measured = await (await import("./starts.mjs")).measureStarts(workspace, docker, rounds);
  const cases = [
    ["warm", "Warm: the services are running", 8],
    ["kept", "A test run on clean data, containers kept", 17],
    ["cold", "Cold: test mode, `keep: 0`, nothing running", 2.8],
    ["first", "The very first start: no caches"],
  ];
  const rows = cases.map(([name, title, goal]) => {
    const { devservices, testcontainers, compose } = measured[name];
    const [ratio, toCompose] = [testcontainers, compose].map(({ median }) => median / devservices.median);
    const met = goal ? target(`${goal}×`, ratio >= goal) : target("faster than both", Math.min(ratio, toCompose) > 1);
    return [title, ...[devservices, testcontainers, compose].map(spread), `${ratio.toFixed(1)}×`, met];
  });
  table(["Case", "devservices", "Testcontainers", "Compose", "Against Testcontainers", "Target"], rows);
}

async function monorepo() {
  const { devservices, node } = await (await import("./monorepo.mjs")).measureMonorepo(workspace, rounds, folder);
  const ratio = devservices.median / node.median;
  table(
    ["Warm `run` at the root of", "devservices", "`node -e 0`", "Multiple", "Target"],
    [[project, spread(devservices), spread(node), `${ratio.toFixed(1)}×`, target("at most 3.5×", ratio <= 3.5)]],
  );
}

async function detection() {
  const { first, cached } = await (await import("./detection.mjs")).measureDetection(workspace, rounds, folder);
  table(
    ["The whole of `plan` in", "With the first detection", "With its findings cached", "Target"],
    [[project, spread(first), spread(cached), target("under 1 s", first.median < 1000)]],
  );
}

function vitest() {
  return testRun("Vitest", 1.1);
}

function jest() {
  return testRun("Jest");
}

async function testRun(runner, goal) {
  const { measureTestRun } = await import("./test-runs.mjs");
  const measured = await measureTestRun(workspace, docker, runner.toLowerCase(), rounds);
  const { floor, shared, devservices, testcontainers } = measured;
  const multiple = ({ median }) => median / floor.median;
  const row = (title, times, met = "") => [title, seconds(times), `${multiple(times).toFixed(2)}×`, met];
  table(
    [`${runner}, 40 files on 2 workers`, "The whole run", "Multiple", "Target"],
    [
      row("No database", floor),
      row("One database for all, never cleaned", shared),
      row("devservices", devservices, goal && target(`at most ${goal}×`, multiple(devservices) <= goal)),
      row("Testcontainers, tuned by hand", testcontainers),
    ],
  );
}

async function copies() {
  const servers = { postgres: "PostgreSQL", mariadb: "MariaDB", mysql: "MySQL" };
  // With no micromamba, there is no stand-in for MySQL.
  if (engine.leftOut?.includes("mysql:9.7.2")) delete servers.mysql;
  const measured = await (await import("./copies.mjs")).measureCopies(workspace, Object.keys(servers), rounds);
  const cases = { reused: "Each is written to and closed", held: "All stay open" };
  const rows = Object.entries(cases).flatMap(([name, title]) =>
    Object.entries(measured[name]).map(([server, times]) => {
      const ratio = times.median / measured[name].postgres.median;
      const met = server === "postgres" ? "" : target("at most 4×", ratio <= 4);
      return [title, servers[server], spread(times), `${ratio.toFixed(1)}×`, met];
    }),
  );
  table(["Copies, back to back", "Server", "For each copy", "Multiple", "Target"], rows);
}

async function isolate() {
  Object.assign(process.env, workspace.env);
  const { restoreSnapshot, ...cases } = await (await import("./isolate.mjs")).measureIsolation({ env: workspace.env });
  const titles = { withWork: "With 100 ms of work in each test", backToBack: "Back to back" };
  const rows = Object.entries(titles).map(([name, title]) => {
    const { median, ratio, target: goal } = cases[name];
    return [title, ms(median), ms(restoreSnapshot), `${ratio.toFixed(1)}×`, target(`${goal}×`, ratio >= goal)];
  });
  table(["Case", "`isolate()`", "`restoreSnapshot()`", "Ratio", "Target"], rows);
}

async function footprint() {
  if (process.platform !== "linux") return;
  const { measureFootprint, measureGrowth, measureSize } = await import("./footprint.mjs");
  const { run, keeper, reload } = await measureFootprint(workspace);
  const { packed, installed } = await measureSize(workspace);
  table(
    ["What", "Measured", "Target"],
    [
      ["A warm `run`, peak resident", mb(run), target("under 80 MB", run < 80)],
      ["The keeper, peak resident", mb(keeper.memory), target("under 100 MB", keeper.memory < 100)],
      ["The idle keeper's CPU time in 20 s", `${keeper.ticks * 10} ms`, target("none", keeper.ticks === 0)],
      ["A reload that changes nothing", ms(reload), target("under 50 ms", reload < 50)],
      ["The packed package", mb(packed), target("under 3 MB", packed < 3)],
      ["Installed, with its dependencies", mb(installed), ""],
    ],
  );
  const [few, many] = [await measureGrowth(workspace, 3), await measureGrowth(workspace, 30)];
  const measures = [
    ["cold", "Cold start", ms],
    ["warm", "Warm start", ms],
    ["run", "`run`, peak resident", mb],
    ["keeper", "The keeper, peak resident", mb],
  ];
  const rows = measures.map(([name, title, unit]) => {
    const growth = many[name] / few[name];
    return [title, unit(few[name]), unit(many[name]), `${growth.toFixed(1)}×`, target("at most 10×", growth <= 10)];
  });
  table(["Redis services", "3", "30", "Growth", "Target"], rows);
}

const { Version } = await docker.version();
const images = engine.standIns ? "stand-in images" : "official images";
console.log(
  `Node.js ${process.versions.node}, Docker ${Version}, ${images}, ${cpus().length} cores (${cpus()[0].model}).\n`,
);
try {
  for (const part of parts) {
    const began = performance.now();
    await PARTS[part]();
    console.error(`${part} took ${Math.round((performance.now() - began) / 1000)} s.\n`);
  }
} finally {
  await workspace.close();
}

// npm run bench [-- starts isolate footprint] [--rounds 7]. Prints Markdown, and exits with 1 if a target is missed.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { build, install } from "../scripts/set-up/steps.mjs";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "7" } },
  allowPositionals: true,
});
const wants = (part) => positionals.length === 0 || positionals.includes(part);

install();
build();
const engine = await (await import("../docker/engine/find.mjs")).findTestEngine();
if (!engine) {
  console.error("The benchmark needs a container engine with Compose.");
  process.exit(1);
}
const docker = (await import("../docker/engine/client.mjs")).clientOf(engine.env.DOCKER_HOST);
const workspace = new (await import("./workspace.mjs")).Workspace(engine.env);

const ms = (value) => `${value < 10 ? value.toFixed(1) : Math.round(value)} ms`;
const mb = (value) => `${value < 10 ? value.toFixed(1) : Math.round(value)} MB`;
const spread = ({ median, least, most }) => `${ms(median)} (${Math.round(least)} to ${Math.round(most)})`;

function target(text, isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? text : `${text}: MISSED`;
}

function table(head, rows) {
  console.log([head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |\n`).join(""));
}

async function starts() {
  const measured = await (await import("./starts.mjs")).measureStarts(workspace, docker, Number(values.rounds));
  const cases = [
    ["warm", "Warm: the services are running", 6],
    ["kept", "A test run on clean data, containers kept", 12],
    ["cold", "Cold: test mode, `keep: 0`, nothing running", 2.5],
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
  if (wants("starts")) await starts();
  if (wants("isolate")) await isolate();
  if (wants("footprint") && process.platform === "linux") await footprint();
} finally {
  await workspace.close();
}

// npm run soak [-- --seed 7 --operations 500 --runtime docker|none|kubernetes --one-keeper]
import { parseArgs } from "node:util";
import { prepareProject } from "./set-up/tests.mjs";

const { values } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    operations: { type: "string", default: "500" },
    runtime: { type: "string", default: "docker" },
    "one-keeper": { type: "boolean" },
  },
});
const [seed, operations] = [Number(values.seed), Number(values.operations)];

prepareProject();
const { isDebianRoot } = await import("../docker/engine/debian.mjs");
if (!isDebianRoot()) {
  console.error("The soak kills and restarts an engine of its own, which it can make only on Debian as root.");
  process.exit(1);
}
await (await import("../docker/engine/private.mjs")).startPrivateEngine();

const { soak } = await import("../test/soak/soak.mjs");
let shown = 0;
const report = (done, { clients, violations }) => {
  for (; shown < violations.length; shown++) console.error(`After ${done} operations: ${violations[shown]}\n`);
  if (done % 50 === 0) console.error(`${done} operations, ${clients.size} clients, ${violations.length} violations`);
};
const release = await (await import("../test/promises/build-release.js")).buildRelease();
const { runtime, "one-keeper": oneKeeper } = values;
const { counts, rows, excused, keeper, violations, folder } = await soak({
  seed,
  operations,
  runtime,
  release,
  oneKeeper,
  report,
});
console.table(counts);
const usage = ({ megabytes, files }) => `${megabytes} MB and ${files} open files`;
console.log(`The keepers had at most ${usage(keeper.peak)}.`);
console.log(
  `One lived through ${keeper.operations} operations, by quarters with ${keeper.quarters.map(usage).join("; ")}.`,
);
console.log(
  `Seed ${seed}: ${rows} rows written, ${excused} actions failed during a fault, ${violations.length} violations.`,
);
for (const violation of violations.slice(shown)) console.log(`\n${violation}`);
if (violations.length > 0) console.log(`\nThe keeper's log is in ${folder}.`);
process.exitCode = violations.length > 0 ? 1 : 0;

// npm run soak [-- --seed 7 --operations 500]
import { parseArgs } from "node:util";
import { prepareProject } from "./set-up/tests.mjs";

const options = { seed: { type: "string", default: "1" }, operations: { type: "string", default: "500" } };
const { values } = parseArgs({ options });
const [seed, operations] = [Number(values.seed), Number(values.operations)];

prepareProject();
const { isDebianRoot } = await import("../docker/engine/debian.mjs");
if (!isDebianRoot()) {
  console.error("The soak kills and restarts an engine of its own, which it can make only on Debian as root.");
  process.exit(1);
}
await (await import("../docker/engine/private.mjs")).startPrivateEngine();

const { soak } = await import("../test/soak/soak.mjs");
const report = (done, { clients, violations }) => {
  if (done % 50 === 0) console.error(`${done} operations, ${clients.size} clients, ${violations.length} violations`);
};
const { counts, rows, excused, violations, folder } = await soak({ seed, operations, report });
console.table(counts);
console.log(
  `Seed ${seed}: ${rows} rows written, ${excused} actions failed during a fault, ${violations.length} violations.`,
);
for (const violation of violations) console.log(`\n${violation}`);
if (violations.length > 0) console.log(`\nThe keeper's log is in ${folder}.`);
process.exitCode = violations.length > 0 ? 1 : 0;

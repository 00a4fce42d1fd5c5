// What must hold after each operation of a soak, and at its end.
import * as fs from "node:fs";
import { until } from "../support/until.js";
import { TIMEOUT } from "./world.mjs";

const KEEPER_MEGABYTES = 100;
/** Node.js has about 20 of its own. A client has one, and an engine's answer takes one for a moment. */
const KEEPER_FILES = 150;
/** A forwarded connection takes two, and each of 32 clients may have four. */
const FORWARDED_FILES = 256;
/**
 * How much one keeper may gain from the second quarter of its life to the last. In the first, V8 is still warming up.
 * Up to 32 files come and go with the clients.
 */
const GROWTH = { megabytes: 10, files: 32 };
/** A shorter life shows no trend. */
const LONG_LIFE = 400;
const ROWS = `const client = new (require("pg").Client)();
  client.connect().then(() => client.query("table rows")).then(({ rows }) => client.end(() => console.log(JSON.stringify(rows))))`;

export async function checkForDuplicates(world) {
  const identities = (await world.site.instances())
    .map((labels) => ["kind", "mode", "service", "shared", "project"].map((name) => labels[`devservices.${name}`]))
    // A server that converts or fills data runs beside the service for a moment, and is no instance of it.
    .filter(([kind, mode, , , project]) => kind === "service" && mode === "dev" && !/\/data-\d/.test(project))
    .map(([, , service, shared, project]) => `${service} of ${shared === "true" ? "all" : project}`);
  if (new Set(identities).size < identities.length) world.violations.push(`duplicates among ${identities.join(", ")}`);
}

export function measureKeeper(world) {
  for (const pid of world.keepers()) {
    try {
      const megabytes = Math.round(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024);
      const files = fs.readdirSync(`/proc/${pid}/fd`).length;
      if (!world.keeperSamples.has(pid)) world.keeperSamples.set(pid, []);
      world.keeperSamples.get(pid).push({ megabytes, files });
    } catch {
      // It has just left.
    }
  }
}

/** The most that any keeper had, and the medians of the one that lived longest, for each quarter of its life. */
export function summarizeKeepers({ keeperSamples }) {
  const lives = [...keeperSamples.values()].sort((a, b) => b.length - a.length);
  const [longest = []] = lives;
  const sorted = (samples, name) => samples.map((sample) => sample[name]).sort((a, b) => a - b);
  const pick = (samples, share) => {
    const at = Math.floor((samples.length - 1) * share);
    return { megabytes: sorted(samples, "megabytes")[at], files: sorted(samples, "files")[at] };
  };
  const quarter = (index) => longest.slice((index * longest.length) / 4, ((index + 1) * longest.length) / 4);
  const quarters = [0, 1, 2, 3].map((index) => pick(quarter(index), 0.5));
  return { peak: pick(lives.flat(), 1), operations: longest.length, quarters };
}

export async function audit(world) {
  const wait = (condition, message) => until(condition, { timeout: TIMEOUT, message });
  await wait(() => world.atWork() === 0, "the clients to finish");
  for (const client of world.clients) world.ask(client, "leave");
  await wait(() => world.clients.size === 0, "the clients to leave");
  for (const project of world.dataProjects) await project.audit();
  for (const { dir, rows } of world.projects.filter((project) => project.rows.length > 0)) {
    const { stdout, stderr } = await world.command(dir, ["run", "--", process.execPath, "-e", ROWS]);
    const lost = rows.filter((row) => !stdout.includes(row));
    if (lost.length > 0) world.violations.push(`${lost.length} of ${rows.length} rows were lost in ${dir}\n${stderr}`);
  }
  if (world.usersDatabase && !(await world.usersDatabase.isUntouched())) {
    world.violations.push("the user's own database was written to");
  }

  // A keeper that was killed with no client left has nobody to start its successor, until the next command.
  await world.command(world.projects[0].dir, ["ps"]);
  await wait(() => world.processes().length === 0, "the keeper to leave");
  const inRuntime = fs.readdirSync(world.runtime, { recursive: true }).filter((name) => name.includes("/"));
  for (const [what, names] of Object.entries({ ...(await world.site.leaks()), "locks and sockets": inRuntime })) {
    if (names.length > 0) world.violations.push(`leaked ${what}: ${names}`);
  }
  const { peak, operations, quarters } = summarizeKeepers(world);
  const { megabytes, files } = peak;
  if (megabytes > KEEPER_MEGABYTES || files > KEEPER_FILES + (world.site.keeperForwards ? FORWARDED_FILES : 0)) {
    world.violations.push(`the keeper grew to ${megabytes} MB and ${files} open files`);
  }
  const hasGrown = Object.entries(GROWTH).some(([name, most]) => quarters[3][name] - quarters[1][name] > most);
  if (operations >= LONG_LIFE && hasGrown)
    world.violations.push(`the keeper kept growing: ${JSON.stringify(quarters)}`);
}

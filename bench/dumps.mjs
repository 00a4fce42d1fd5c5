// node bench/dumps.mjs [megabytes...] [--rounds 3]. Loads dumps through devservices, and with the server's own programs.
// Prints Markdown, and exits with 1 if a target is missed. Run `npm run build` first.
import * as fs from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { clientOf } from "../docker/engine/client.mjs";
import { findTestEngine } from "../docker/engine/find.mjs";
import { CLI, summarize, Workspace } from "./workspace.mjs";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "3" } },
  allowPositionals: true,
});
const sizes = positionals.length > 0 ? positionals.map(Number) : [60, 600];
const [MAX_RATIO, MAX_MEMORY] = [1.3, 150];
const ROWS_PER_MEGABYTE = 7000;
const orders = (rows) => `CREATE TABLE orders AS SELECT n AS id, now() AS made, md5(n::text) AS code,
  repeat(md5((-n)::text), 2) AS note, n / 7.0::real AS price FROM generate_series(1, ${rows}) n;
  ALTER TABLE orders ADD PRIMARY KEY (id)`;
/** By title. The bare table is the quickest to load, so our fixed costs weigh most there. */
const SCHEMAS = {
  "Two tables": (rows) => `${orders(Math.round(rows * 0.8))};
    CREATE TABLE items AS SELECT n AS id, n / 2 + 1 AS order_id, left(md5(n::text), 12) AS sku, n % 9 AS amount
      FROM generate_series(1, ${rows}) n;
    ALTER TABLE items ADD PRIMARY KEY (id), ADD FOREIGN KEY (order_id) REFERENCES orders;
    CREATE INDEX ON items (order_id); CREATE UNIQUE INDEX ON orders (code)`,
  "One bare table": orders,
};
const FORMATS = [
  ["Plain", "data.sql", "pg_dump", "psql -q -v ON_ERROR_STOP=1 -f"],
  ["Custom", "data.dump", "pg_dump -Fc", "pg_restore --exit-on-error -d app"],
];

const engine = await findTestEngine();
if (!engine) throw new Error("The benchmark needs a container engine.");
const docker = clientOf(engine.env.DOCKER_HOST);
const workspace = new Workspace(engine.env);
const cwd = workspace.project("dumps", {});
const peak = join(cwd, "peak.cjs");
fs.writeFileSync(peak, 'process.on("exit", () => console.log(`PEAK ${process.resourceUsage().maxRSS}`));');
fs.mkdirSync(join(cwd, "dumps"));
fs.chmodSync(join(cwd, "dumps"), 0o777);
fs.writeFileSync(join(cwd, "devservices.yaml"), "services: { postgres: { mounts: [./dumps:/dumps] } }");

async function timed(work) {
  const began = performance.now();
  const result = await work();
  return { seconds: (performance.now() - began) / 1000, result };
}

try {
  await workspace.devservices(["up"], { cwd });
  const [{ containerId }] = JSON.parse((await workspace.devservices(["plan", "--json"], { cwd })).stdout).services;
  const inServer = async (script) => {
    const Env = ["PGUSER=postgres", "PGDATABASE=app"];
    const exec = await docker.getContainer(containerId).exec({ Cmd: ["sh", "-c", script], Env, AttachStderr: true });
    const errors = Buffer.concat(await (await exec.start({})).toArray());
    if ((await exec.inspect()).ExitCode) throw new Error(`This failed in the server: ${script}\n${errors}`);
  };
  const empty = () => inServer("psql -c 'DROP TABLE IF EXISTS items, orders' -c CHECKPOINT");

  console.log(
    "| Dump | Size as SQL | Format | Own program | devservices | Ratio | Less our start | Peak resident | Targets |",
  );
  console.log("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
  for (const [schema, size] of Object.keys(SCHEMAS).flatMap((each) => sizes.map((megabytes) => [each, megabytes]))) {
    await empty();
    await inServer(`psql -c "${SCHEMAS[schema](Math.round(size * ROWS_PER_MEGABYTE))}"`);
    for (const [, file, dump] of FORMATS) await inServer(`${dump} -f /dumps/${file}`);
    const megabytes = fs.statSync(join(cwd, "dumps", "data.sql")).size / 1e6;

    for (const [title, file, , restore] of FORMATS) {
      // `seed` runs a file on a server that is up, as the own program does. Its time includes the start of Node.js.
      const seed = [
        process.execPath,
        "--require",
        peak,
        CLI,
        "seed",
        "postgres",
        "--set",
        `postgres.seed=dumps/${file}`,
      ];
      const [theirs, ours, starts, memory] = [[], [], [], []];
      for (let round = 0; round < Number(values.rounds); round++) {
        await empty();
        theirs.push((await timed(() => inServer(`${restore} /dumps/${file}`))).seconds);
        await empty();
        const { seconds, result } = await timed(() => workspace.run(seed, { cwd }));
        ours.push(seconds);
        starts.push((await timed(() => workspace.devservices(["up"], { cwd }))).seconds);
        memory.push(Number(/PEAK (\d+)/.exec(result.stdout)[1]) / 1024);
      }
      const [own, through, most] = [summarize(theirs).median, summarize(ours).median, summarize(memory).most];
      const isMet = through / own <= MAX_RATIO && most < MAX_MEMORY;
      if (!isMet) process.exitCode = 1;
      const times = [own, through].map((seconds) => `${seconds.toFixed(1)} s`);
      const ratios = [through, through - summarize(starts).median].map((seconds) => `${(seconds / own).toFixed(2)}×`);
      const measured = [...times, ...ratios, `${Math.round(most)} MB`];
      const targets = `${MAX_RATIO}× and ${MAX_MEMORY} MB${isMet ? "" : ": MISSED"}`;
      console.log(`| ${[schema, `${Math.round(megabytes)} MB`, title, ...measured, targets].join(" | ")} |`);
    }
  }
} finally {
  await workspace.devservices(["down"], { cwd }).catch(() => {});
  await workspace.close();
}

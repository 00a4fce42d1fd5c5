// The projects of a soak, its client processes, and what it has seen go wrong.
import { fork, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const TIMEOUT = 300_000;

const CLI = fileURLToPath(new URL("../../dist/cli.cjs", import.meta.url));
const CLOCK = fileURLToPath(new URL("clock.cjs", import.meta.url));
const CLIENT = fileURLToPath(new URL("client.mjs", import.meta.url));
const MODULES = fileURLToPath(new URL("../../node_modules", import.meta.url));
const MIGRATE = `
const client = new (require("pg").Client)(process.env.DATABASE_URL);
client.connect()
  .then(() => client.query("create table if not exists migrated as select 1"))
  .finally(() => client.end());
`;

export class World {
  root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "ds-soak-")));
  clients = new Set();
  projects = [];
  dataProjects = [];
  disks = {};
  violations = [];
  rowsWritten = 0;
  /** By process id, what each keeper had after each operation. */
  keeperSamples = new Map();
  /** Actions that failed while a fault was taking their instances, their engine or a disk away. */
  excused = 0;
  /** When that was, as `{ from, to }`. */
  faults = [];

  constructor(site) {
    this.site = site;
    // With no engine, root runs the servers as another user.
    fs.chmodSync(this.root, 0o755);
    const { PATH, HOME } = process.env;
    const state = { DEVSERVICES_HOME: join(this.root, "home"), DEVSERVICES_DATA: join(this.root, "data") };
    this.owner = randomBytes(4).toString("hex");
    this.env = { PATH, HOME, ...site.env, ...state, DEVSERVICES_OWNER: this.owner, DEVSERVICES_TIMEOUT: "3m" };
    fs.symlinkSync(MODULES, join(this.root, "node_modules"));
    this.runtime = `/tmp/devservices-${process.getuid()}/${this.owner}`;
    for (const keep of ["0", "2s", "5s"]) this.addProject(keep);
  }

  addProject(keep, { testsOnly = false } = {}) {
    const dir = join(this.root, `project-${this.projects.length}`);
    const project = { dir, keep, testsOnly, rows: [], edits: { postgres: 0, redis: 0, migrate: 0 } };
    fs.mkdirSync(dir);
    fs.writeFileSync(join(dir, "package.json"), "{}");
    fs.writeFileSync(join(dir, "init.sql"), "create table rows (id uuid primary key);");
    this.write(project);
    this.projects.push(project);
    return project;
  }

  /** Each project has its own PostgreSQL, which depends on a Redis that all share. */
  write({ dir, keep, edits }) {
    const migrate = { run: "node migrate.cjs", inputs: ["migrate.cjs"] };
    const services = {
      postgres: { init: ["init.sql"], migrate, dependsOn: ["redis"], containerEnv: { EDIT: `${edits.postgres}` } },
      redis: { shared: true, containerEnv: { EDIT: `${edits.redis % 2}` } },
    };
    const files = {
      "devservices.yaml": JSON.stringify({ keep, services }),
      "migrate.cjs": `${MIGRATE}// ${edits.migrate}`,
    };
    for (const [name, text] of Object.entries(files)) {
      fs.writeFileSync(join(dir, "draft"), text);
      fs.renameSync(join(dir, "draft"), join(dir, name));
    }
  }

  start(project, mode) {
    const child = fork(CLIENT, [mode], {
      cwd: project.dir,
      env: this.env,
      execArgv: [],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    const client = { project, mode, child, gone: new Promise((resolve) => child.on("exit", resolve)) };
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    child.on("error", () => {});
    child.on("message", ({ row, wrong, done, error }) => {
      if (row) project.rows.push(row);
      if (row) this.rowsWritten++;
      if (wrong) this.violations.push(wrong);
      if (done) this.#finished(client, done, error);
    });
    child.on("exit", (status) => {
      this.clients.delete(client);
      if (status) this.violations.push(`a client crashed: ${stderr}`);
    });
    this.clients.add(client);
    this.ask(client, "start");
    return client;
  }

  ask(client, action) {
    // Only a start and a reload promise working services. An isolate() relies on those that the client has had since then.
    if (action === "start" || action === "reload") client.promised = Date.now();
    client.busy = action;
    client.child.send(action);
  }

  /** Runs our command line. A failure is excused if the command was killed, or met a fault. */
  async command(cwd, args, { killAfter, input, env = this.env, cli = CLI } = {}) {
    const began = Date.now();
    const options = { cwd, env, timeout: killAfter ?? TIMEOUT, killSignal: "SIGKILL" };
    const child = spawn(process.execPath, [cli, ...args], options);
    child.stdin.on("error", () => {}).end(input);
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
    const [status, signal] = await once(child, "close");
    const metFault = status !== 0 && this.#metFault(began);
    if (metFault) this.excused++;
    return { ...output, done: status === 0, excused: metFault || Boolean(signal && killAfter) };
  }

  /** Gives a data project a task in the background. After a violation its model is of no use, so it gets no more. */
  work(project, task) {
    project.busy = true;
    task().then(
      () => (project.busy = false),
      (error) => {
        this.violations.push(error.message);
        this.dataProjects = this.dataProjects.filter((each) => each !== project);
      },
    );
  }

  atWork() {
    return [...this.clients, ...this.dataProjects].filter(({ busy }) => busy).length;
  }

  /** Who is busy with what, which explains a soak that has stalled. */
  describeWork() {
    const clients = [...this.clients].filter(({ busy }) => busy);
    return [
      ...clients.map(({ project, mode, busy }) => `${project.dir} in ${mode} mode: ${busy}`),
      ...this.processes().map((pid) => `${pid}: ${read(`/proc/${pid}/cmdline`).replaceAll("\0", " ").slice(0, 160)}`),
    ].join("\n");
  }

  /** The first call must come before any process starts. */
  setClock(offset) {
    const file = join(this.root, "clock");
    fs.writeFileSync(`${file}-draft`, String(offset));
    fs.renameSync(`${file}-draft`, file);
    Object.assign(this.env, { SOAK_CLOCK: file, NODE_OPTIONS: `--require ${JSON.stringify(CLOCK)}` });
  }

  kill(client) {
    client.busy = "killed";
    client.child.kill("SIGKILL");
    return client.gone;
  }

  async fault(cause) {
    const fault = { from: Date.now(), to: Infinity };
    this.faults.push(fault);
    await cause();
    fault.to = Date.now();
  }

  keepers() {
    const folders = fs.existsSync(this.runtime) ? fs.readdirSync(this.runtime) : [];
    return this.processes().filter((pid) =>
      folders.some((id) => read(join(this.runtime, id, "keeper.json")).includes(`:${pid}}`)),
    );
  }

  /** Every process that has inherited this soak's environment. */
  processes() {
    const pids = fs.readdirSync("/proc").filter((name) => /^\d+$/.test(name));
    return pids.filter((pid) => read(`/proc/${pid}/environ`).includes(`DEVSERVICES_OWNER=${this.owner}`)).map(Number);
  }

  #metFault(since) {
    return this.faults.some(({ to }) => to >= since);
  }

  #finished(client, action, error) {
    client.busy = action === "leave" || error ? "leaving" : undefined;
    if (!error) return;
    if (this.#metFault(client.promised)) this.excused++;
    else this.violations.push(`${client.mode} ${action} failed with no fault to explain it: ${error}`);
  }
}

function read(path) {
  try {
    return fs.readFileSync(path, "utf8");
  } catch {
    return ""; // It has just gone.
  }
}

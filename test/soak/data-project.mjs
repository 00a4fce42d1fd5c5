// A project whose data is replaced again and again, beside a model of the rows that it must have.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";

/** Prints the rows that it finds, and then adds the one in its input. As an argument, it would prevent a replay. */
const VISIT = `const client = new (require("pg").Client)(process.env.DATABASE_URL);
(async () => {
  await client.connect();
  console.log(JSON.stringify((await client.query("table rows")).rows.map(({ id }) => id)));
  await client.query("insert into rows values ($1)", [require("fs").readFileSync(0, "utf8")]);
  await client.end();
})();`;

export const DATA_OPERATIONS = ["seed", "snapshot", "restore", "undo", "adopt", "load", "branch", "upgrade", "move"];

export class DataProject {
  busy = false;
  /** For each git branch, its rows. */
  #branches = new Map([["main", []]]);
  #branch = "main";
  /** Rows that a visit was writing when a fault cut it off. They may be there or not. */
  #uncertain = new Set();
  #snapshot;
  #undo;
  #dump;
  #started = false;
  #history = [];

  constructor(world, name) {
    Object.assign(this, { world, name, dir: join(world.root, name), major: world.site.majors?.[0] ?? 17 });
    fs.mkdirSync(this.dir);
    const files = { "package.json": "{}", "init.sql": "create table rows (id text primary key);", "visit.cjs": VISIT };
    files["seed.sql"] = "insert into rows values ('seed') on conflict do nothing;";
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(join(this.dir, file), text);
    this.#configure();
    this.#git("init", "--initial-branch=main");
    this.#git("-c", "user.name=soak", "-c", "user.email=soak@example.com", "commit", "--allow-empty", "-m", "First");
  }

  get rows() {
    return this.#branches.get(this.#branch);
  }

  /** `killAfter` is in milliseconds. A command that is cut off must leave the rows as before it, or as after it. */
  async perform(kind, choose, killAfter) {
    if (!this.#started) await this.visit([["seed"]]);
    this.#started = true;
    // These leave a recording, which the operation makes stale.
    for (let round = 0; round < 3; round++) await this.visit();
    this.#history.push(killAfter ? `${kind} killed after ${killAfter} ms` : kind);
    const cut = (...args) => this.#command(args, { killAfter });
    const replace = async (rows, ...args) => {
      const before = this.rows;
      const { done, stderr } = await cut(...args, "--yes");
      this.#undo = done ? { id: /data adopt postgres (\w+)/.exec(stderr)?.[1], rows: before } : undefined;
      await this.visit(done ? [rows] : [before, rows]);
    };

    if (kind === "restore" && this.#snapshot) {
      return replace(this.#snapshot.rows, "snapshot", "restore", "postgres", this.#snapshot.name);
    }
    if (kind === "adopt" && this.#snapshot) {
      const { id } = (await this.#list()).find(({ name }) => name === this.#snapshot.name);
      return replace(this.#snapshot.rows, "data", "adopt", "postgres", id);
    }
    if (kind === "undo") {
      return this.#undo?.id
        ? replace(this.#undo.rows, "data", "adopt", "postgres", this.#undo.id)
        : replace(["seed"], "reset", "postgres");
    }
    if (kind === "load") {
      if (!this.#dump) {
        await this.#succeed("dump", "postgres", `${this.dir}-${this.#history.length}.sql`);
        this.#dump = { file: `${this.dir}-${this.#history.length}.sql`, rows: this.rows };
        await this.visit();
      }
      return replace(this.#dump.rows, "load", "postgres", this.#dump.file);
    }
    if (kind === "seed") await cut("seed", "postgres");
    else if (kind === "branch" || kind === "move" || (kind === "upgrade" && !this.world.site.majors)) {
      if (kind === "move") this.#move();
      else await this.#switchTo(choose(["main", "feature/a", "ünï"]));
      if (killAfter) await cut("run", "--", "true");
    } else if (kind === "upgrade") await this.#upgrade(cut);
    else await this.#saveSnapshot(cut);
    await this.visit();
  }

  /** Checks that the rows are one of `expected`, and adds one. */
  async visit(expected = [this.rows]) {
    const row = randomUUID();
    const { done, stdout } = await this.#command(["run", "--", process.execPath, "visit.cjs"], { input: row });
    if (!done) {
      this.#uncertain.add(row);
      return this.visit(expected);
    }
    const found = JSON.parse(stdout);
    const certain = (rows) => String(rows.filter((each) => !this.#uncertain.has(each)).toSorted());
    if (!expected.some((rows) => certain(rows) === certain(found))) {
      throw this.#violation(
        `has ${found.length} rows, not the ${expected.map(({ length }) => length).join(" or ")} expected`,
      );
    }
    this.#branches.set(this.#branch, [...found, row]);
    this.world.rowsWritten++;
  }

  /** Visits each branch that the project has had. */
  async audit() {
    for (const branch of this.#started ? [...this.#branches.keys()] : []) {
      await this.#switchTo(branch);
      await this.visit();
    }
  }

  async #saveSnapshot(cut) {
    const name = `s${this.#history.length}`;
    const { done } = await cut("snapshot", "save", "postgres", name);
    // One that is listed must be whole, whether or not its command lived to say so.
    if (!done && !(await this.#list()).some((each) => each.name === name)) return;
    if (this.#snapshot) await this.#command(["snapshot", "remove", "postgres", this.#snapshot.name]);
    this.#snapshot = { name, rows: this.rows };
  }

  /** Goes up and down between the two versions, with every branch. */
  async #upgrade(cut) {
    this.major = this.world.site.majors.find((major) => major !== this.major);
    this.#configure();
    this.#snapshot = this.#undo = this.#dump = undefined;
    await cut("upgrade", "postgres");
    for (const branch of [...this.#branches.keys(), this.#branch]) {
      this.#git("checkout", "-B", branch);
      await this.#succeed("upgrade", "postgres");
    }
    // What an upgrade keeps stays until it is removed.
    for (const { id, kind } of await this.#list())
      if (kind === "kept") await this.#command(["data", "remove", id, "--yes"]);
  }

  #switchTo(branch) {
    this.#git("checkout", "-B", branch);
    if (!this.#branches.has(branch)) this.#branches.set(branch, this.rows);
    this.#branch = branch;
  }

  #move() {
    const dir = join(this.world.root, `${this.name}-${this.#history.length}`);
    fs.renameSync(this.dir, dir);
    this.dir = dir;
    // An id is that of a volume, which has the folder in its name.
    this.#undo = undefined;
  }

  #configure() {
    const postgres = { image: `postgres:${this.major}`, init: ["init.sql"], seed: ["seed.sql"], branches: true };
    fs.writeFileSync(join(this.dir, "devservices.yaml"), JSON.stringify({ keep: "3s", services: { postgres } }));
  }

  async #list() {
    return JSON.parse((await this.#succeed("data", "list", "--json")).stdout).data;
  }

  async #succeed(...args) {
    const result = await this.#command(args);
    return result.done ? result : this.#succeed(...args);
  }

  async #command(args, options) {
    const result = await this.world.command(this.dir, args, options);
    if (!result.done && !result.excused) throw this.#violation(`failed at ${args.join(" ")}:\n${result.stderr}`);
    return result;
  }

  #violation(text) {
    return new Error(`After ${this.#history.slice(-4).join(", ")}, ${this.name} on ${this.#branch} ${text}`);
  }

  #git(...args) {
    execFileSync("git", args, { cwd: this.dir, stdio: "ignore" });
  }
}

import type { Session } from "../../lifecycle/session.js";
import type { Member, ServiceState } from "../../lifecycle/state.js";
import { notRunning, survey, withSites } from "../../operations/attach.js";
import type { StatusRow } from "../../operations/reports.js";
import { listServices } from "../../operations/status.js";
import type { Project } from "../../project/project.js";
import { problemOf } from "../problem.js";
import type { Problem } from "../wire.js";

/** A dry run reads files and hashes build contexts, so it is repeated only on a change, or after this long. */
const DRY_RUN_MS = 10_000;

interface DryRun {
  /** What a start would do to each service. */
  planned: Member[];
  skipped: ServiceState[];
  /** As they run. */
  running: Member[];
  problem?: Problem;
}

export interface Sight extends Pick<DryRun, "planned" | "skipped"> {
  /** The instances that the keeper knows, by service name. */
  rows: Map<string, StatusRow>;
  /** The running services, in our session or not, by name. */
  members: Map<string, Member>;
  problems: Problem[];
}

interface Watched {
  project(): Promise<Project>;
  session: Session | undefined;
  isUnderDev: boolean;
}

/** Finds out what runs, whoever started it. It changes nothing, and takes no lease. */
export class Lookout {
  readonly #watched: Watched;
  #last: { project: Project; key: string; time: number; result: Promise<DryRun> } | undefined;

  constructor(watched: Watched) {
    this.#watched = watched;
  }

  async look(): Promise<Sight> {
    const project = await this.#watched.project();
    const problems: Problem[] = [];
    const listed = await listServices(project).catch((error: unknown) => void problems.push(problemOf(error)));
    const rows = new Map(listed?.filter(({ mode }) => mode === project.mode).map((row) => [row.name, row]));
    const nothing: DryRun = { planned: [], skipped: [], running: [] };
    const { running, problem, ...plan } = this.#watched.isUnderDev ? nothing : await this.#dryRun(project, rows);
    if (problem && problem.summary !== problems[0]?.summary) problems.push(problem);
    const members = [...running, ...(this.#watched.session?.members ?? [])];
    return { ...plan, rows, problems, members: new Map(members.map((member) => [member.state.name, member])) };
  }

  async memberOf(name: string): Promise<Member> {
    const member = (await this.look()).members.get(name);
    if (!member) throw notRunning(name);
    return member;
  }

  #dryRun(project: Project, rows: Sight["rows"]): Promise<DryRun> {
    const key = JSON.stringify(
      [...rows.values()].map(({ name, state, containerId, address }) => [name, state, containerId, address]),
    );
    const last = this.#last;
    if (last?.project === project && last.key === key && Date.now() - last.time < DRY_RUN_MS) return last.result;
    this.#last = { project, key, time: Date.now(), result: dryRun(project) };
    return this.#last.result;
  }
}

function dryRun(project: Project): Promise<DryRun> {
  return withSites(project, async (sites) => {
    const result: DryRun = { planned: [], skipped: [], running: [] };
    try {
      const now = await survey(sites, { asItRuns: true });
      result.running = [...now.held.values()].filter(({ running }) => running);
      result.skipped = now.skipped;
      result.planned = [...(await survey(sites, { asItRuns: false })).held.values()];
    } catch (error) {
      result.problem = problemOf(error);
    }
    return result;
  });
}

import { existsSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { readJsonFile, writeJsonFile } from "../../host/json-file.js";
import { noteQuestion } from "../../host/questions.js";
import type { NamedAddress } from "../../project/detection.js";
import type { Project, ProjectService } from "../../project/project.js";
import { readLabels } from "../../reuse/labels.js";
import type { RunContext } from "../model/task.js";
import type { AddressQuestion, Listener } from "../plan/detected.js";

const FORMAT = 1;
const TIMEOUT = 1000;

/** Finds out who listens at the address. A server of the user's is recorded. */
export async function observeAddress(
  context: RunContext,
  service: ProjectService,
  address: NamedAddress,
): Promise<Pick<AddressQuestion, "listener" | "seenBy">> {
  const { project } = context;
  if (address.from === "container") return { listener: { is: (await resolves(address.host)) ? "user" : "nobody" } };
  const projects = readJsonFile<{ projects: string[] }>(recordPath(project, address), FORMAT)?.projects ?? [];
  const seenBy = projects.includes(project.root) ? "this project" : projects.length > 0 ? "others" : undefined;
  const listener = await findListener(context, service, address);
  if (listener.is === "user" && seenBy !== "this project") remember(project, address, projects);
  return { listener, seenBy };
}

async function findListener(context: RunContext, service: ProjectService, address: NamedAddress): Promise<Listener> {
  const { runtimes, project, external } = context;
  if (!(await acceptsConnections(address))) return { is: "nobody" };
  const lists = await Promise.all((await runtimes.all()).map(({ keeper }) => keeper.call("list", {})));
  const holder = lists.flat().find(({ instance, address: reached }) => {
    const ports = reached?.ports ?? (instance.state === "exited" ? {} : instance.ports);
    return Object.values(ports).includes(address.port);
  });
  if (holder && !holder.borrowed) {
    const { project: root = "", name = "" } = readLabels(holder.instance);
    return root === project.root ? { is: "this project" } : { is: "another project", name, project: root };
  }
  if (address.from === "compose") {
    const container = await external?.match(service, undefined).then(
      (match) => match?.observe(),
      () => undefined,
    );
    if (container?.containerId) return { is: "this project" };
  }
  if (holder) {
    const folder = holder.instance.labels["com.docker.compose.project.working_dir"] ?? "another project";
    return { is: "another project", name: holder.instance.name, project: folder };
  }
  // Probe again, because an instance of ours may have been removed since the first probe.
  return { is: (await acceptsConnections(address)) ? "user" : "nobody" };
}

/** `localhost` may be either loopback address, and a server may listen on only one. Nothing is sent. */
export async function acceptsConnections({ host, port }: Pick<NamedAddress, "host" | "port">): Promise<boolean> {
  const hosts = host.startsWith("127.") ? [host] : ["127.0.0.1", "::1"];
  const attempts = hosts.map(
    (each) =>
      new Promise<boolean>((resolve) => {
        const socket = connect({ host: each, port, timeout: TIMEOUT });
        const end = (isThere: boolean) => () => resolve(Boolean(socket.destroy()) && isThere);
        // A listener whose queue is full lets the attempt wait.
        socket
          .on("connect", end(true))
          .on("timeout", end(process.platform !== "win32"))
          .on("error", end(false));
      }),
  );
  const answer = (await Promise.all(attempts)).includes(true);
  noteQuestion({ of: "port", host, port, answer });
  return answer;
}

/** In a dev container, `db` may be a sibling container that the user runs. Elsewhere a lookup would only be slow. */
async function resolves(host: string): Promise<boolean> {
  if (host.includes(".") || !["/.dockerenv", "/run/.containerenv"].some((path) => existsSync(path))) return false;
  noteQuestion({ of: "unknown" });
  const { Resolver } = await import("node:dns/promises");
  const addresses = await new Resolver({ timeout: TIMEOUT / 4, tries: 1 }).resolve4(host).catch(() => []);
  return addresses.length > 0;
}

/** Stored in the data folder, because the home folder may be deleted at any time. */
function recordPath({ dirs }: Project, { port }: NamedAddress): string {
  return join(dirs.data, "user-servers", `${port}.json`);
}

function remember(project: Project, address: NamedAddress, projects: readonly string[]): void {
  try {
    // Root's servers run as another user, who must be able to pass through the data folder.
    const mode = process.getuid?.() === 0 ? 0o711 : 0o700;
    writeJsonFile(recordPath(project, address), FORMAT, { projects: [...projects, project.root] }, mode);
  } catch {
    // The server answers now, so this start is right without the record.
  }
}

import { beforeAll, describe, expect, test } from "vitest";
import { needs } from "../support/index.js";
import { IMAGE, SMALL_IMAGE } from "./support/backend.js";
import { backendContract } from "./support/contract.js";
import { PODMAN_NEEDS, startPodman } from "./support/podman.js";
import { FAR_HOST, startFarTls } from "./support/remote.js";
import { coreScenario, countingProject } from "./support/scenarios.js";

describe("on Podman", needs("engine", `image ${IMAGE}`, "image postgres:17", ...PODMAN_NEEDS), () => {
  let podman;
  beforeAll(async () => {
    podman = await startPodman([IMAGE, "postgres:17", SMALL_IMAGE]);
  });

  backendContract(() => podman);

  test("the core scenario runs through the command line", async () => {
    const project = countingProject({ engine: podman }, ["nsenter", ...podman.enter]);
    expect(await coreScenario(project)).toContain("@127.0.0.1:");
    expect(await project.cli("doctor")).toMatch(/Podman \d/);
  });

  test("over TLS to another host, a login is generated or consent is asked", needs("command openssl"), async () => {
    const env = await startFarTls(podman);
    const { box, attempt, cli, visit } = countingProject({ engine: podman, env }, ["nsenter", ...podman.enter]);
    const { url } = await visit();
    expect(new URL(url).hostname).toBe(FAR_HOST);
    expect(new URL(url).password.length).toBeGreaterThanOrEqual(16);
    await cli("down");
    box.remove("../home");
    const again = await visit();
    expect([again.visits, new URL(again.url).password]).toEqual([2, new URL(url).password]);

    const web = { image: SMALL_IMAGE, command: ["httpd", "-f"], ports: [80] };
    box.write("devservices.yaml", { services: { postgres: false, web } });
    expect(await attempt("up")).toMatchObject({ status: 1, stderr: expect.stringContaining("expose") });
    expect(await box.containers("web")).toEqual([]);
    await cli("up", "--set", "services.web.expose=true");
  });
});

import { beforeAll, describe } from "vitest";
import { needs } from "../support/index.js";
import { IMAGE, SMALL_IMAGE } from "./support/backend.js";
import { backendContract } from "./support/contract.js";
import { PODMAN_NEEDS, startPodman } from "./support/podman.js";

describe("on Podman", needs("engine", `image ${IMAGE}`, "image postgres:17", ...PODMAN_NEEDS), () => {
  let podman;
  beforeAll(async () => {
    podman = await startPodman([IMAGE, "postgres:17", SMALL_IMAGE]);
  });

  backendContract(() => podman);
});

// Where a soak's services run. Each site is the soak's alone, so all that it holds at the end is a leak.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { borrowEngine, shared } from "../../docker/engine/private.mjs";

/**
 * A site has `env`, `majors` (two versions of PostgreSQL), `instances()` (the labels of each), `leaks()` and `close()`.
 * Those that can have `removeInstance(choose)` and `restart()`.
 */
export const SITES = { docker, none, kubernetes };

async function docker({ upgrades }) {
  const engine = await borrowEngine({ images: ["postgres:17", "redis:8", ...(upgrades ? ["postgres:18"] : [])] });
  const client = engine.docker;
  return {
    env: engine.env,
    majors: [17, 18],
    volumesFolder: `${(await client.info()).DockerRootDir}/volumes`,
    instances: async () => (await client.listContainers({ all: true })).map(({ Labels }) => Labels),
    async removeInstance(choose) {
      const container = choose(await client.listContainers());
      // The keeper may be removing it too.
      if (container) await Promise.allSettled([client.getContainer(container.Id).remove({ force: true, v: true })]);
    },
    restart: (between) => engine.kill().then(between).then(engine.start),
    async leaks() {
      const volumes = (await client.listVolumes()).Volumes ?? [];
      const kindOf = ({ Labels }) => Labels?.["devservices.kind"];
      const keys = volumes.filter((each) => kindOf(each) === "data").map(({ Labels }) => Labels["devservices.key"]);
      const lasting = ["data", "cache", "snapshot", "kept", "branch", "tag"];
      return {
        containers: (await client.listContainers({ all: true })).map(({ Names }) => Names[0]),
        networks: (await client.listNetworks())
          .map(({ Name }) => Name)
          .filter((name) => name.startsWith("devservices")),
        volumes: volumes.filter((each) => !lasting.includes(kindOf(each))).map(({ Name }) => Name),
        "second data volumes": keys.filter((key, index) => keys.indexOf(key) !== index),
      };
    },
    close: engine.close,
  };
}

/** Its servers are processes with the soak's environment, which the audit looks for on every site. */
function none() {
  return { env: { DEVSERVICES_ENGINE: "none" }, majors: [15, 17], instances: () => [], leaks: () => ({}), close() {} };
}

async function kubernetes() {
  const { startCluster, stopCluster } = await import("../../docker/cluster/cluster.mjs");
  const cluster = await startCluster(shared.env);
  const env = {
    DEVSERVICES_ENGINE: "kubernetes",
    KUBECONFIG: cluster.kubeconfig,
    KUBECACHEDIR: `${cluster.kubeconfig}-cache`,
    PATH: `${cluster.bin}:${process.env.PATH}`,
  };
  const kubectl = async (...args) => (await promisify(execFile)("kubectl", args, { env, maxBuffer: Infinity })).stdout;
  const live = async (kinds) => {
    const { items } = JSON.parse(await kubectl("get", kinds, "-l", "devservices.kind=service", "-o", "json"));
    return items.map(({ metadata }) => metadata).filter(({ deletionTimestamp }) => !deletionTimestamp);
  };
  return {
    env,
    // So its death cuts the connections that are open.
    keeperForwards: true,
    instances: async () => (await live("jobs")).map(({ annotations }) => JSON.parse(annotations["devservices.labels"])),
    async removeInstance(choose) {
      const pod = choose(await live("pods"));
      if (pod) await kubectl("delete", "pod", pod.name, "--ignore-not-found", "--grace-period=1");
    },
    leaks: async () => ({ pods: (await live("pods")).map(({ name }) => name) }),
    close: () => cluster.started && stopCluster(),
  };
}

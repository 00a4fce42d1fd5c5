import { wait, type WaitStrategy } from "devservices";
import { send } from "./http.js";

/** What Elasticsearch and OpenSearch both need in order to run as one small node. */
export const SINGLE_NODE = {
  "discovery.type": "single-node",
  // On a laptop's nearly full disk, every index would otherwise turn read-only.
  "cluster.routing.allocation.disk.threshold_enabled": "false",
};

export const SMALL_HEAP = "-Xms512m -Xmx512m";

/** Yellow means that every index can be read and written. One node never holds the replicas that green needs. */
export function clusterIsUsable(headers?: Record<string, string>): WaitStrategy {
  return wait.custom(
    (server, { signal }) =>
      send(server, "/_cluster/health?wait_for_status=yellow&timeout=1s", { headers, signal, loginMayLag: true }),
    "its cluster's health, over plain HTTP",
  );
}

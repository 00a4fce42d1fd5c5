import { CoreV1Api, KubeConfig } from "@kubernetes/client-node";

const [namespace, name] = ["default", "trip"];

function api() {
  const config = new KubeConfig();
  config.loadFromDefault();
  return config.makeApiClient(CoreV1Api);
}

export const write = (value) =>
  api().createNamespacedConfigMap({ namespace, body: { metadata: { name }, data: { value } } });
export const read = async () => (await api().readNamespacedConfigMap({ namespace, name })).data.value;

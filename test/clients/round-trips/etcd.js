import { Etcd3 } from "etcd3";

export const write = (value) => withClient((client) => client.put("note").value(value).exec());
export const read = () => withClient((client) => client.get("note").string());

function withClient(use) {
  const client = new Etcd3({ hosts: process.env.ETCD_HOSTS });
  return use(client).finally(() => client.close());
}

import infinispan from "infinispan";

async function withCache(use) {
  const { INFINISPAN_HOST, INFINISPAN_PORT, INFINISPAN_CACHE, INFINISPAN_USERNAME, INFINISPAN_PASSWORD } = process.env;
  const login = { userName: INFINISPAN_USERNAME, password: INFINISPAN_PASSWORD };
  const client = await infinispan.client(
    { host: INFINISPAN_HOST, port: Number(INFINISPAN_PORT) },
    {
      cacheName: INFINISPAN_CACHE,
      authentication: { enabled: true, saslMechanism: "DIGEST-MD5", serverName: "infinispan", ...login },
    },
  );
  return use(client).finally(() => client.disconnect());
}

export const write = (value) => withCache((cache) => cache.put("trip", value));
export const read = () => withCache((cache) => cache.get("trip"));

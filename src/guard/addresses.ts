/** Where a connection goes. For PostgreSQL's Unix socket, `host` is its folder. */
export interface Target {
  /** One that begins with a dot stands for every host in that domain. */
  host: string;
  port: number;
}

/** Reads the arguments of `Socket.connect`. With a `path`, the target means nothing. */
export function destinationOf(args: readonly unknown[]): { target: Target; path?: string } {
  // `net.connect()` passes its arguments as one array.
  const [first, second] = args.flat();
  const isPath = typeof first === "string" && !/^\d+$/.test(first);
  const { host, port, path }: { host?: unknown; port?: unknown; path?: unknown } =
    typeof first === "object" && first ? first : isPath ? { path: first } : { port: first, host: second };
  return {
    target: toTarget(typeof host === "string" ? host : "", Number(port)),
    path: path ? String(path) : undefined,
  };
}

export interface ServerUrl {
  /** The scheme, by one name for all its spellings. */
  protocol: string;
  targets: Target[];
  database: string;
}

const SPELLINGS = new Map(
  Object.entries({
    postgresql: "postgres",
    pg: "postgres",
    mysql2: "mysql",
    mariadb: "mysql",
    rediss: "redis",
    valkey: "redis",
    valkeys: "redis",
    "mongodb+srv": "mongodb",
    sqlserver: "mssql",
    amqps: "amqp",
    https: "http",
  }),
);

const DEFAULT_PORTS = new Map(
  Object.entries({
    postgres: 5432,
    mysql: 3306,
    redis: 6379,
    mongodb: 27017,
    mssql: 1433,
    amqp: 5672,
    amqps: 5671,
    nats: 4222,
    mqtt: 1883,
    bolt: 7687,
    neo4j: 7687,
    http: 80,
    https: 443,
  }),
);

/** More lenient than `URL`, as database clients are: several hosts, none, or an `@` in the password. */
export function parseServerUrl(text: string): ServerUrl | undefined {
  const [, scheme, rest = ""] = /^(?:jdbc:)?([a-z][\w+]*):\/\/(.*)$/i.exec(text) ?? [];
  if (!scheme) return undefined;
  const protocol = SPELLINGS.get(scheme.toLowerCase()) ?? scheme.toLowerCase();
  const afterLogin = rest.slice(rest.replace(/[?;][\w-]+=.*/, "").lastIndexOf("@") + 1);
  const [, hosts = "", database = "", query = ""] = /^([^/?;]*)(?:\/([^?;]*))?(?:\?(.*))?/.exec(afterLogin)!;
  const parameters = new URLSearchParams(query);
  const usual = parameters.get("port") ?? DEFAULT_PORTS.get(scheme) ?? DEFAULT_PORTS.get(protocol);
  const targets = hosts.split(",").flatMap((each) => {
    const [, written = "", port = usual] = /^(.*?)(?::(\d+))?$/.exec(each)!;
    const host = parameters.get("host") ?? decode(written);
    // The records of an SRV name lead to other hosts of its domain.
    return port ? [toTarget(scheme.endsWith("+srv") ? host.replace(/^[^.]*/, "") : host, port)] : [];
  });
  return { protocol, targets, database: decode(database) };
}

export function toTarget(host: string, port: string | number): Target {
  const bare = host.startsWith("/") ? host.replace(/\/$/, "") : host.replace(/^\[|\]$/g, "").toLowerCase();
  return { host: /^(|localhost|127\.0\.0\.1|0\.0\.0\.0|::1?)$/.test(bare) ? "localhost" : bare, port: Number(port) };
}

/** The ports that a service's variables lead to. */
export function portsIn(env: Readonly<Record<string, string | undefined>>): number[] {
  return Object.entries(env)
    .map(([name, value = ""]) => (name.endsWith("PORT") ? Number(value) : parseServerUrl(value)?.targets[0]?.port))
    .filter((port): port is number => Boolean(port));
}

export function covers({ host, port }: Target, other: Target): boolean {
  return port === other.port && (host.startsWith(".") ? other.host.endsWith(host) : other.host === host);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

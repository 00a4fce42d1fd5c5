/** A kind of server, and the signs by which an app shows that it connects to one. */
export interface ServerKind {
  /** The presets that can serve it, the usual one first. */
  presets: readonly [string, ...string[]];
  /** Words in the name of a variable. */
  words: readonly string[];
  /** Of its URLs. Without any, a URL is known as this kind's only by its name, and is HTTP or a bare address. */
  schemes?: readonly string[];
  port: number;
  /** For the parts of a login, the preset's setting, which is also the name of its value in a reference. */
  login?: { user?: string; password?: string; database?: string };
  /** It can be what a name such as `DB_HOST` means. */
  isDatabase?: boolean;
  /** What ORMs call it, beside its schemes. */
  dialects?: readonly string[];
  /** Packages that need it and bring their own driver. */
  frameworks?: readonly string[];
  /** Packages with which the app runs a server of its own, at the address that it names. */
  servers?: readonly string[];
  /** Settings for an app that puts its URL together by itself, and so lacks the query that ours has. */
  withoutQuery?: Readonly<Record<string, boolean>>;
  /** Images in a Compose file that the preset can run in place of its own. */
  images?: RegExp;
}

const words = (list: string) => list.split(" ");
const LOGIN = { user: "user", password: "password" };
const DATABASE = { isDatabase: true, login: { ...LOGIN, database: "database" } };

const KINDS = {
  postgres: {
    ...DATABASE,
    presets: ["postgres"],
    words: words("POSTGRES POSTGRESQL PG PGSQL PSQL"),
    schemes: words("postgres postgresql"),
    dialects: words("pg pgsql psql pg-native"),
    port: 5432,
    frameworks: words(
      "@medusajs/medusa @medusajs/framework @payloadcms/db-postgres @payloadcms/db-vercel-postgres @fastify/postgres " +
        "@sequelize/postgres @effect/sql-pg @databases/pg graphile-worker postgraphile sails-postgresql " +
        "loopback-connector-postgresql massive connect-pg-simple @vercel/postgres @neondatabase/serverless",
    ),
    servers: ["@electric-sql/pglite-socket"],
    images: /(^|\/)(postgres|postgis|pgvector|timescaledb(-ha)?|paradedb)(:|@|$)/,
  },
  mysql: {
    ...DATABASE,
    presets: ["mysql", "mariadb"],
    words: words("MYSQL MARIADB"),
    schemes: words("mysql mariadb mysql2"),
    port: 3306,
    frameworks: words(
      "@fastify/mysql @sequelize/mysql @effect/sql-mysql2 sails-mysql loopback-connector-mysql serverless-mysql promise-mysql",
    ),
    images: /(^|\/)(mysql|mariadb)(:|@|$)/,
  },
  mongodb: {
    ...DATABASE,
    presets: ["mongodb"],
    words: words("MONGO MONGODB MONGOOSE MONGOLAB MONGOHQ"),
    schemes: words("mongodb mongodb+srv"),
    dialects: words("mongo mongoose"),
    port: 27017,
    frameworks: words(
      "@fastify/mongodb @typegoose/typegoose @feathersjs/mongodb sails-mongo loopback-connector-mongodb connect-mongo monk agenda",
    ),
    // With no directConnection, a client leaves for the address that the replica set has inside the container.
    withoutQuery: { replicaSet: false },
    // Before 6 the image lacks mongosh.
    images: /(^|\/)mongo:([6-9]|\d\d)\b/,
  },
  mssql: {
    ...DATABASE,
    presets: ["mssql"],
    words: words("MSSQL SQLSERVER"),
    schemes: words("mssql"),
    dialects: words("sqlserver tedious"),
    port: 1433,
  },
  redis: {
    presets: ["redis", "valkey"],
    words: words("REDIS VALKEY REDISCLOUD"),
    schemes: words("redis rediss valkey"),
    port: 6379,
    login: { password: "password" },
    frameworks: words(
      "@adonisjs/redis @nestjs/bull @nestjs/bullmq @fastify/redis @nestjs-modules/ioredis @liaoliaots/nestjs-redis " +
        "nestjs-redis redis-om cache-manager-redis-store cache-manager-redis-yet cache-manager-ioredis " +
        "cache-manager-ioredis-yet @rlanz/bull-queue kue node-resque",
    ),
    images: /(^|\/)(redis|redis-stack|redis-stack-server|valkey)(:|@|$)/,
  },
  rabbitmq: {
    presets: ["rabbitmq"],
    words: words("RABBITMQ RABBIT RMQ AMQP CLOUDAMQP"),
    schemes: words("amqp amqps"),
    port: 5672,
    login: LOGIN,
    frameworks: words("@golevelup/nestjs-rabbitmq"),
  },
  nats: { presets: ["nats"], words: ["NATS"], schemes: ["nats"], port: 4222, login: LOGIN },
  mqtt: { presets: ["mqtt"], words: ["MQTT"], schemes: words("mqtt mqtts"), port: 1883, login: LOGIN },
  neo4j: {
    presets: ["neo4j"],
    words: ["NEO4J"],
    schemes: words("bolt neo4j neo4j+s"),
    port: 7687,
    login: LOGIN,
  },
  kafka: { presets: ["kafka"], words: ["KAFKA"], port: 9092 },
  memcached: { presets: ["memcached"], words: words("MEMCACHED MEMCACHE"), port: 11211 },
  clickhouse: { presets: ["clickhouse"], words: ["CLICKHOUSE"], port: 8123, login: DATABASE.login },
  elasticsearch: {
    presets: ["elasticsearch", "opensearch"],
    words: words("ELASTICSEARCH ELASTIC OPENSEARCH"),
    port: 9200,
  },
  s3: { presets: ["s3"], words: words("S3 MINIO"), port: 9000, login: { user: "accessKey", password: "secretKey" } },
} satisfies Record<string, ServerKind>;

export type KindName = keyof typeof KINDS;

/** A database in a file, which needs no service. */
export const EMBEDDED = "embedded";
export type Dialect = KindName | typeof EMBEDDED;

export const KIND_NAMES = Object.keys(KINDS) as KindName[];

export const kindOf = (name: KindName): ServerKind => KINDS[name];

export const findKind = (fits: (kind: ServerKind) => unknown) => KIND_NAMES.find((name) => fits(KINDS[name]));

const BY_PRESET = new Map(KIND_NAMES.flatMap((name) => kindOf(name).presets.map((preset) => [preset, name])));

export const kindOfPreset = (preset: string) => BY_PRESET.get(preset);

/** What a value such as `pg`, `mysql2` or `better-sqlite3` selects. */
export function dialectOf(value: string): Dialect | undefined {
  const word = value.toLowerCase();
  if (/sqlite|^(libsql|turso|pglite|sqljs|d1)$/.test(word)) return EMBEDDED;
  return findKind((kind) => kind.isDatabase && (kind.schemes?.includes(word) || kind.dialects?.includes(word)));
}

/** Drivers that reach their database through a cloud's proxy, and not in the server's own protocol. */
export const PROXY_DRIVERS = words("@vercel/postgres @neondatabase/serverless @planetscale/database");

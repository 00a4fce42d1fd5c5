import { expect, test } from "vitest";
import { app, folder, load, outcomes, refusal } from "../project/projects.js";

const service = (text) => `services:\n  postgres:\n    ${text}`;
const api = (text) => `services:\n  api:\n    image: x\n    ${text}`;

test.each([
  ["servcies: {}", ":1: servcies is not a setting", "Did you mean services?"],
  ["engine: dokcer", ':1: engine is "dokcer", but must be auto, docker, kubernetes or none', "Did you mean docker?"],
  ["keep: soon", ':1: keep is "soon", but must be a duration', ""],
  ["timeout: forever", ':1: timeout is "forever", but must be a duration', ""],
  ["mcp: { allowChange: true }", ":1: mcp.allowChange is not a setting", "Did you mean allowChanges?"],
  ["- postgres", ":1: the config must be a map", "services"],
  ["services: [postgres]", ":1: services must be a map", "postgres: {}"],
  ["services:\n  postgress: {}", ":2: services.postgress is no preset", "Did you mean postgres?"],
  ["services:\n  thing: { ports: [1] }", ":2: services.thing is no preset, and has no image", "an image or a build"],
  ["services:\n  api: { imgae: x }", ":2: services.api.imgae is not a setting", "Did you mean image?"],
  [
    "services:\n  db:\n    use: postgre",
    ':3: services.db.use is "postgre", which is no preset',
    "Did you mean postgres?",
  ],
  ["services:\n  a.b: { image: x }", ":2: services.a.b is not a name", "letters"],
  ["services:\n  postgres: postgres:17", ":2: services.postgres must be a map", "image"],
  ["profiles:\n  ci:\n    kep: 0", ":3: profiles.ci.kep is not a setting", "Did you mean keep?"],
  [service("imgae: x"), ":3: services.postgres.imgae is not a setting", "Did you mean image?"],
  [service("depends_on: []"), ":3: services.postgres.depends_on is not a setting", "Did you mean dependsOn?"],
  [service("environment: {}"), ":3: services.postgres.environment is not a setting", "containerEnv: {}"],
  [service("version: 16"), ":3: services.postgres.version is not a setting", "write: image: postgres:16"],
  ["services:\n  mysql: { tag: 8.0 }", ":2: services.mysql.tag is not a setting", "write: image: mysql:8.0"],
  [service("image: 16"), ":3: services.postgres.image is 16, which is only a version", "image: postgres:16"],
  ["services:\n  db: postgres:17", ":2: services.db must be a map", "db: { use: postgres, image: postgres:17 }"],
  ["services:\n  cache: redis", ":2: services.cache must be a map", "cache: { use: redis }"],
  ["services:\n  pg2: 16", ":2: services.pg2 must be a map", "pg2: { image: <its name>:16 }"],
  ["services:\n  redis: 7-alpine", ":2: services.redis must be a map", "redis: { image: redis:7-alpine }"],
  ["services:\n  mailpit: 1.30", ":2: services.mailpit must be a map", "mailpit: { image: axllent/mailpit:v1.30 }"],
  ["services:\n  pg:", ":2: services.pg is no preset", "Did you mean postgres?"],
  ["postgres:", ":1: postgres is not a setting", "Write: services: { postgres: {} }"],
  ["services: {}\npostgres: { version: 16 }", ":2: postgres is not a setting", "as: postgres: { image: postgres:16 }"],
  ["services:\n  db: { user: me }", ":2: services.db is no preset", "use: postgres"],
  ["mongo: { port: 27018 }", ":1: mongo is not a setting", "services: { mongodb: { port: 27018 } }"],
  ["version: '3.8'", ":1: version is not a setting", "only a Compose file"],
  [service("port: '5433:5432'"), ":3: services.postgres.port is", "Write: port: 5433"],
  [service("expose: [5432]"), ":3: services.postgres.expose is a list", "Remove it"],
  [service("env_file: .env"), ":3: services.postgres.env_file is not a setting", "containerEnv"],
  [service("profiles: [tools]"), ":3: services.postgres.profiles is not a setting", "enabled: false"],
  [service("ports: ['5433:5432']"), ":3: services.postgres.ports[0] is", "write: port: 5433"],
  [
    service("environment: { POSTGRES_USER: shop, POSTGRES_PASSWORD: hush, TZ: UTC }"),
    ":3: services.postgres.environment is not a setting",
    'write:\n  user: shop\n  password: "<the same value>"\n  containerEnv: { TZ: UTC }',
  ],
  [service("volumes: [db:/var/lib/postgresql/data]"), ":3: services.postgres.volumes", "the data is kept"],
  [service("volumes: [./a.sql:/docker-entrypoint-initdb.d/a.sql]"), ":3: services.postgres.volumes", "init: [./a.sql]"],
  [
    api("volumes: [./src:/app:ro, files:/files]"),
    ":4: services.api.volumes",
    "mounts: [./src:/app:ro]\n  data: /files",
  ],
  [api("healthcheck: { test: [CMD, ping] }"), ":4: services.api.healthcheck", "ready: { exec: [ping] }"],
  [service("restart: always"), ":3: services.postgres.restart is not a setting", "Remove it"],
  [service("flavour: mild"), ":3: services.postgres.flavour is not a setting", '"devservices docs"'],
  ["keep: 1h30", ':1: keep is "1h30", but must be a duration', ""],
  [`a: ${"[".repeat(1200)}${"]".repeat(1200)}`, ":1: the config is", "40 levels"],
  [`a: ${"{a: ".repeat(20_000)}${"}".repeat(20_000)}`, ":1: the config is", "40 levels"],
  [
    service("enabled: atuo"),
    ':3: services.postgres.enabled is "atuo", but must be true, false or auto',
    "Did you mean auto?",
  ],
  [service("port: 70000"), ":3: services.postgres.port is 70000, but must be a port from 1 to 65535", ""],
  [service("port: abc"), ':3: services.postgres.port is "abc", but must be a whole number', ""],
  [service("user: pg_x"), ':3: services.postgres.user is "pg_x", but must not begin with pg_', ""],
  [service('password: "top\\nsecret"'), ":3: services.postgres.password must not hold a line break", ""],
  [
    service("migrate: { run: x, input: [a] }"),
    ":3: services.postgres.migrate.input is not a setting",
    "Did you mean inputs?",
  ],
  [service("migrate: { inputs: [a] }"), ":3: services.postgres.migrate.run is required", ""],
  [api("build: ."), ":2: services.api needs an image or a build, and not both", ""],
  [
    api("ports:\n      - 80\n      - '8080:80'"),
    ':6: services.api.ports[1] is "8080:80", but must be a port in the container',
    "write:\n  ports: [80]\n  port: 8080",
  ],
  [api("containerEnv: [A=b]"), ":4: services.api.containerEnv is a list, but must be a map", "NAME: value"],
  [api("containerEnv: A=b"), ':4: services.api.containerEnv is "A=b", but must be a map', ""],
  ["services:\n  oidc:\n    users: { al: { role: a } }", ":3: services.oidc.users.al.role is not a setting", "roles?"],
  [api("ready: { htp: /x }"), ":4: services.api.ready.htp is not a setting", "Did you mean http?"],
  [api("ready: { http: health }"), ':4: services.api.ready.http is "health", but must be a path', ""],
  [api("ready: { log: '(' }"), ':4: services.api.ready.log is "(", but must be a regular expression', ""],
  [api("ports: { http: 80 }\n    ready: { port: admin }"), ":5: services.api.ready.port is admin", "ports are http"],
  [api("ports: { web: 1 }\n    export: { A: '${api.ports.nope}' }"), ":5: services.api.export.A", "ports.web"],
  ["services:\n  d: { ports: [1] }", ":2: services.d is no preset", "an image or a build"],
  [service("uses: postgres"), ":3: services.postgres.uses is not a setting", "write: use: postgres"],
  [service("depends_on: { redis: {} }"), ":3: services.postgres.depends_on", "write: dependsOn: [redis]"],
  [
    service("environment: [TZ=UTC]\n    containerEnv: { A: b }"),
    ":3: services.postgres.environment",
    "In place of it and of containerEnv, write: containerEnv: { A: b, TZ: UTC }",
  ],
  [api("ready: {}"), ":4: services.api.ready must have http, log, port, exec or healthCheck", ""],
  [api("command: echo 'a"), ':4: services.api.command is "echo \'a", but must close its quotes', ""],
  [api("files: { etc/a: b }"), ":4: services.api.files.etc/a must be an absolute path", ""],
  [api("dependsOn: [apj]"), ":4: services.api.dependsOn[0] is apj, but there is no service apj", "Did you mean api?"],
  [
    api("command: ['${redis.url}']"),
    ":4: services.api.command[0] refers to ${redis.url}, but there is no service",
    "Add redis: {}",
  ],
  [
    api("export: { A: '${api.uri}' }"),
    ":4: services.api.export.A refers to ${api.uri}, but api has no uri",
    "Did you mean url?",
  ],
  [
    api("ports: { web: 1 }\n    export: { A: '${api.ports.wb}' }"),
    ":5: services.api.export.A refers",
    "Did you mean ports.web?",
  ],
  [
    api("containerEnv: { A: '${api.url}' }"),
    ":4: services.api.containerEnv.A refers to ${api.url}, which makes a cycle",
    "export",
  ],
  [
    api("containerEnv: { A: '${HOME}' }"),
    ":4: services.api.containerEnv.A has ${HOME}, which is not a reference",
    "$${",
  ],
  [api("containerEnv: { A: '${env.NOPE}' }"), ":4: services.api.containerEnv.A refers to NOPE, which is not set", ":-"],
  ["services:\n  a: b: c", ":2: this is not valid YAML", "quotes"],
  ["services:\n\tpostgres:", ":2: this is not valid YAML", "spaces"],
  ["keep: 1m\nkeep: 2m", ":2: keep is given twice", "Remove one"],
  [api("ready: { log: '(' }"), ":4: services.api.ready.log", "write: ready: { log: listening"],
  ["keep: 1m\n---\nkeep: 2m", ":2: this is not valid YAML: it holds several documents", ""],
  [service("password: *abc"), ":3: the alias *abc has no anchor", "quotes"],
  [service("password: !abc"), ":3: this is not valid YAML", "quotes"],
  ["__proto__: { keep: 0 }", ":1: __proto__ is not a setting", ""],
  [service("constructor: x"), ":3: services.postgres.constructor is not a setting", ""],
])("mistake %#", async (config, summary, remedy) => {
  const [first, ...rest] = (await refusal(config)).split("\n");
  expect(first).toContain(`devservices.yaml${summary}`);
  if (!remedy.includes("\n")) expect(rest).toHaveLength(1);
  expect(rest.join("\n")).toContain(remedy);
});

const POSTGRES = "services:\n  postgres:\n    ";
const API = "services:\n  api:\n    image: x\n    ";

test.each([
  [POSTGRES, "version: 16"],
  [POSTGRES, "image: 16"],
  [POSTGRES, "port: '5433:5432'"],
  [POSTGRES, "ports: ['5433:5432']"],
  [POSTGRES, "environment: { POSTGRES_USER: shop, POSTGRES_PASSWORD: hush, POSTGRES_DB: shop, TZ: UTC }"],
  [POSTGRES, "environment: [POSTGRES_DB=shop, 'A=b: c']"],
  [POSTGRES, "profiles: [tools]"],
  [POSTGRES, "port: abc"],
  [POSTGRES, "port: 70000"],
  [POSTGRES, "keep: soon"],
  [POSTGRES, "shared: 3"],
  [POSTGRES, "shmSize: big"],
  [POSTGRES, "export: [DB_URL]"],
  [POSTGRES, "migrate: { inputs: [a] }"],
  [API, "ready: {}"],
  [API, "containerEnv: A=b"],
  [API, "data: here"],
  [API, "pull: sometimes"],
  ["", "timeout: forever"],
  [API, "ports: ['8080:80']"],
  [API, "volumes: ['.:/app:ro', files:/files]"],
  [API, "healthcheck: { test: [CMD-SHELL, 'curl -f localhost || exit 1'] }"],
  ["", "services: [postgres, redis]"],
  ["", "profiles: [test]"],
  ["", "postgres: { version: 16, user: shop }"],
  ["services:\n  redis: {}\n  ", "pg: { version: 16 }", "services:\n  redis: {}\n"],
  ["services:\n  db:\n    ", "keep: 1m"],
])("the remedy works in the place of the mistake: %j %j", async (before, mistake, refusedBefore = before) => {
  const [, remedy] = /(?:rite|as|as in):\s+([^]*)/.exec((await refusal(refusedBefore + mistake)).replace(/.*\n/, ""));
  const indent = /\n? *$/.exec(before)[0];
  await expect(load(before + remedy.replaceAll(/\n */g, indent))).resolves.toMatchObject({ warnings: [] });
});

test.each([
  [{ env: { DEVSERVICES_POSTGRES_PORT: "x" } }, 'DEVSERVICES_POSTGRES_PORT: services.postgres.port is "x"'],
  [{ env: { DEVSERVICES_POSTGRES_IMGAE: "x" } }, "Did you mean DEVSERVICES_POSTGRES_IMAGE?"],
  [{ env: { DEVSERVICES_ENABLED: "maybe" } }, 'DEVSERVICES_ENABLED: enabled is "maybe", but must be true or false'],
  [{ set: { "postgres.imgae": "x" } }, "--set: services.postgres.imgae is not a setting"],
  [{ set: { "service.postgres.image": "x" } }, "Did you mean services?"],
  [{ set: { kep: "0" } }, "Did you mean keep?"],
  [{ profile: "tset" }, "Did you mean test?"],
  [{ config: "nope.yaml" }, "The config nope.yaml does not exist"],
  [{ mode: "prod" }, "must be dev or test"],
  [{ cwd: "nope" }, "is not a folder"],
])("%j", async (options, message) => {
  expect(await refusal({ "package.json": app("pg") }, options)).toContain(message);
});

test.each([
  ["timeout: 30", {}, "devservices.yaml:1: timeout has no unit, so it is 30 milliseconds. For seconds, write 30s."],
  ["", { DEVSERVICES_KEPE: "0" }, "DEVSERVICES_KEPE is not a setting, and is ignored. Did you mean DEVSERVICES_KEEP?"],
])("%j with %j earns a warning", async (config, env, warning) => {
  const others = { DEVSERVICES_OWNER: "me", DEVSERVICES_LOG: "x", DEVSERVICES_MODE: "dev", DEVSERVICES_RUN_ID: "1" };
  expect((await load(config, { env: { ...others, ...env } })).warnings).toEqual([warning]);
});

test("all of a file's mistakes come at once, in the order of its lines, and none that only follows from another", async () => {
  const config = [
    "services:",
    "  postgres: { version: 16, port: many }",
    "  api: { imgae: x }",
    "  web: { image: x, containerEnv: { API: '${api.url}' }, ports: [1, x, 3] }",
    "  redis: { files: { /a: nope } }",
    "  mysql: { ports: [3307] }",
    "kep: 1m",
    "profiles: { dev: { engine: dokcer } }",
  ];
  const lines = (await refusal(config.join("\n"))).split("\n");
  expect(lines[0]).toBe("The config has 8 mistakes");
  expect(lines.flatMap((line) => /yaml:(\d: \S+)/.exec(line)?.[1] ?? [])).toEqual([
    "2: services.postgres.version",
    "2: services.postgres.port",
    "3: services.api.imgae",
    "4: services.web.ports[1]",
    "5: services.redis.files./a",
    "6: services.mysql.ports",
    "7: kep",
    "8: profiles.dev.engine",
  ]);
});

test.each([
  [
    "services:\n  db:\n    use: postgre\n    user: pg_x\n    containerEnv: { A: '${nope.url}' }",
    ["3: services.db.use", "4: services.db.user", "5: services.db.containerEnv.A"],
  ],
  [
    "services:\n  db:\n    use: banana\n    user: me\n    keep: soon\n  api: { image: x, command: '${db.user}' }",
    ["3: services.db.use", "5: services.db.keep"],
  ],
  [
    "services:\n  postgress:\n    prot: many",
    ["2: services.postgress", "3: services.postgress.prot", "3: services.postgress.prot"],
  ],
  ["service: { redis: {} }\nservices:\n  redis:\n    keep: soon", ["1: service", "4: services.redis.keep"]],
  ["services:\n  my.api:\n    image: x\n    keep: soon", ["2: services.my.api", "4: services.my.api.keep"]],
  [
    "kep: 1m\nservices:\n  a: { image: x, dependsOn: [b] }\n  b: { image: x, command: '${a.url}' }",
    ["1: kep", "3: services.a.dependsOn[0]"],
  ],
  ["keep: x\nprofiles:\n  dev: { keep: y }", ["1: keep", "3: profiles.dev.keep"]],
  ["kep: 1m\nprofiles:\n  dev: { kep: 2m }", ["1: kep", "3: profiles.dev.kep"]],
  ["x-a: &a { user: a, user: b }\nservices:\n  postgres: *a\n  mysql: { <<: *a }", ["1: x-a.user"]],
  [
    "kep: 1m\nprofiles:\n  more: { services: { web: { port: 1234 } } }\n  web: { services: { web: { image: x } } }",
    ["1: kep"],
  ],
  ["kep: 1m\nkeep: soon", ["1: kep", "2: keep"]],
  ["servcies:\n  redis:\n    keep: soon", ["1: servcies", "3: servcies.redis.keep"]],
  [
    "services:\n  api:\n    image: x\n    dependsOn:\n      - one\n      - redis\n      - two\n  redis: {}",
    ["5: services.api.dependsOn[0]", "7: services.api.dependsOn[2]"],
  ],
  [
    "kep: 1m\nservices:\n  postgres:\n    init: [a.sql, b/]\n    seed: c.sql\n  mysql: { seed: node seed.js }",
    ["1: kep", "4: services.postgres.init[0]", "4: services.postgres.init[1]", "5: services.postgres.seed"],
  ],
  [
    "services:\n  redis: { keep: soon }\nservices:\n  postgres:\n    port: 1\n    port: many",
    ["2: services.redis.keep", "3: services", "6: services.postgres.port", "6: services.postgres.port"],
  ],
  [
    "kep: 1m\nservices:\n  redis: { port: 15000 }\n  postgres: { port: 15000 }",
    ["1: kep", "4: services.postgres.port"],
  ],
  [
    "kep: 1m\nprofiles:\n  test: { keep: soon }\n  ci:\n    services:\n      redis: { prot: 1, password: '${env.ONLY_IN_CI}' }",
    ["1: kep", "3: profiles.test.keep", "6: profiles.ci.services.redis.prot"],
  ],
])("a mistake hides no other: %j", async (config, places) => {
  const lines = (await refusal(config)).split("\n");
  expect(lines.flatMap((line) => /yaml:(\d: \S+)/.exec(line)?.[1] ?? [])).toEqual(places);
});

test("a mistake in a profile that does not apply stops nothing", async () => {
  expect(outcomes(await load("services: { redis: {} }\nprofiles: { ci: { keep: soon } }"))).toEqual({ redis: "start" });
});

test("mistakes that show only at the start come at once too", async () => {
  const config = "services:\n  postgres: { init: [a.sql] }\n  redis: { files: { /a: nope } }";
  const { stderr } = await folder({ "devservices.yaml": config }).cli(["plan", "--engine", "none"]);
  expect(stderr).toMatch(/2 mistakes[^]*:2: services.postgres.init\[0\] names a.sql[^]*:3: services.redis.files/);
});

test("the mistake that stopped a start is always among them", async () => {
  const config = "services:\n  postgres: { init: 'a.sql,b.sql' }\n  one: { use: postgres, seed: [c.sql, d.sql] }";
  const { stderr } = await folder({ "devservices.yaml": config }).cli(["plan", "postgres", "--engine", "none"]);
  expect(stderr).toMatch(/3 mistakes[^]*c\.sql[^]*d\.sql[^]*there is no a\.sql/);
});

test("off turns a service off, and a duration may have several parts", async () => {
  const project = await load("keep: 1h30m\ntimeout: 1m 5s\nservices: { postgres: off, redis: on }");
  expect([project.keep, project.timeout]).toEqual([5_400_000, 65_000]);
  expect(outcomes(project)).toEqual({ postgres: expect.stringContaining("enabled is false"), redis: "start" });
});

test("ports that were meant for the host's side are refused, unless the server is moved there", async () => {
  const plan = (text) => folder({ "devservices.yaml": service(text) }).cli(["plan", "--engine", "none"]);
  expect(await plan("ports: [5433]")).toMatchObject({ status: 1, stderr: expect.stringMatching(/ port: 5433$/m) });
  expect(await plan("ports: [5433]\n    containerEnv: { PGPORT: 5433 }")).toMatchObject({ status: 0 });
});

test("any mix of mistakes, in the file and its profiles, is reported line by line", async () => {
  const wrong = ["keep: soon", "imgae: x", "pull: alwys", "banana: 1", "timeout: x", "persist: 7"];
  const right = ["shared: false", "serviceName: one"];
  let state = 1;
  const random = (count) => (state = (state * 48_271) % 2_147_483_647) % count;
  for (let round = 0; round < 12; round++) {
    const [lines, expected] = [["kep: 1m"], [1]];
    const addServices = (indent) => {
      lines.push(`${indent}services:`);
      for (const name of ["postgres", "redis"]) {
        lines.push(`${indent}  ${name}:`, `${indent}    ${right[random(2)]}`);
        for (const line of wrong.filter(() => random(4) === 0)) expected.push(lines.push(`${indent}    ${line}`));
      }
    };
    addServices("");
    lines.push("profiles:");
    for (const name of ["dev", "test", "ci"].filter(() => random(2) === 0)) {
      lines.push(`  ${name}:`);
      addServices("    ");
    }
    const config = lines.join("\n");
    const reported = [...(await refusal(config)).matchAll(/yaml:(\d+):/g)].map(([, line]) => Number(line));
    expect(reported, config).toEqual(expected);
  }
});

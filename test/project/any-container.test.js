import { expect, test } from "vitest";
import { freePort, needs, sandbox } from "../support/index.js";

const busybox = needs("image busybox:1.37");
const FETCH = `const texts = process.argv.slice(2).map(async (name) => (await fetch(process.env[name])).text());
console.log(JSON.stringify((await Promise.all(texts)).map((text) => text.trim())));`;

/** What the app gets from the URLs in those variables, at its first try. */
async function fetched(box, ...names) {
  box.write("fetch.mjs", FETCH);
  const { status, stdout, output } = await box.cli(["run", "--", "node", "fetch.mjs", ...names]);
  expect(status, output).toBe(0);
  return JSON.parse(stdout);
}

const ids = async (box) =>
  Object.fromEntries((await box.json(["ps"])).services.map(({ name, containerId }) => [name, containerId]));

test("a service has named ports, a command, variables, files and mounts", busybox, async () => {
  const port = await freePort();
  const box = sandbox({
    "my page.txt": "copied",
    "live/index.html": "mounted",
    "devservices.yaml": `
services:
  web:
    image: busybox:1.37
    ports: { main: 8080, admin: 9090 }
    hostPorts: { admin: ${port} }
    containerEnv: { PRICE: "$\${5} 1.10" }
    command: sh -c 'echo "$PRICE" > /www/price; httpd -p 9090 -h /live; echo up; exec httpd -f -p 8080 -h /www'
    files: { /www/page: my page.txt, /www/inline: { content: written } }
    mounts: ["./live:/live:ro"]
    ready: [{ log: ^up }, { http: /page, body: copied }, { port: admin }, { exec: test -f /www/price }]
    export:
      PAGE: \${web.url}/page
      INLINE: http://\${web.host}:\${web.port}/inline
      PRICE: http://\${web.host}:\${web.ports.main}/price
      ADMIN: http://\${web.host}:\${web.ports.admin}/`,
  });
  expect(await fetched(box, "PAGE", "INLINE", "PRICE", "ADMIN")).toEqual(["copied", "written", "${5} 1.10", "mounted"]);
  expect((await box.cli(["env", "--format", "dotenv"])).stdout).toContain(`127.0.0.1:${port}/`);
  box.write({ "my page.txt": "copied again", "live/index.html": "edited" });
  expect(await fetched(box, "PAGE", "ADMIN")).toEqual(["copied again", "edited"]);
});

test("with no ready, the app waits until a server listens behind the port", busybox, async () => {
  const service = {
    image: "busybox:1.37",
    ports: [80],
    command: "sh -c 'echo late > /index.html; sleep 3; exec httpd -f -h /'",
    export: { URL: "${late.url}" },
  };
  expect(await fetched(sandbox({ "devservices.yaml": { services: { late: service } } }), "URL")).toEqual(["late"]);
});

test("a build is made again only when its context changes", busybox, async () => {
  const box = sandbox({
    "api/Dockerfile":
      'FROM busybox:1.37\nARG WORD\nCOPY . /www\nRUN echo $WORD >> /www/index.html\nCMD ["httpd", "-f", "-h", "/www"]',
    "api/.dockerignore": "*.log",
    "api/index.html": "one ",
    "devservices.yaml":
      "services:\n  api:\n    build: { context: api, args: { WORD: built } }\n    ports: [80]\n    export: { URL: '${api.url}' }",
  });
  expect(await fetched(box, "URL")).toEqual(["one built"]);
  box.write("api/debug.log", "ignored");
  expect((await box.json(["plan"])).services).toMatchObject([{ action: "reuse" }]);
  box.write("api/index.html", "two ");
  expect(await fetched(box, "URL")).toEqual(["two built"]);
});

/** Serves its name after whatever `from` serves, which it fetches over the containers' network. */
const relay = (name, from) => ({
  image: "busybox:1.37",
  ports: [80],
  containerEnv: from ? { FROM: `\${${from}.internalUrl}` } : {},
  command: [
    "sh",
    "-ec",
    `${from ? 'wget -qO /index.html "$FROM";' : ""} printf ${name} >> /index.html; exec httpd -f -h /`,
  ],
});

test(
  "references reach through a chain, also to services that run already, and the network goes too",
  busybox,
  async () => {
    const box = sandbox({ "devservices.yaml": { services: { a: { ...relay("a"), shared: true } } } });
    await fetched(box);
    const before = await ids(box);
    const services = {
      c: { ...relay("c", "b"), export: { URL: "${c.url}" } },
      b: relay("b", "a"),
      a: { ...relay("a"), shared: true },
    };
    box.write("devservices.yaml", { services });
    expect(await fetched(box, "URL")).toEqual(["abc"]);
    expect(await ids(box)).toMatchObject(before);
    await box.cli(["down"]);
    expect(await box.containers()).toEqual([]);
    await expect.poll(() => box.networks()).toEqual([]);
  },
);

test("a container reaches a preset by its internal URL", needs("image postgres:17"), async () => {
  const job = {
    image: "postgres:17",
    data: false,
    command: ["sh", "-ec", 'psql "$0" -c "create table made ()"; echo done; sleep 600', "${postgres.internalUrl}"],
    ready: { log: "done" },
  };
  const box = sandbox(
    { "devservices.yaml": { services: { postgres: { password: "a b@c" }, job } } },
    { modules: ["pg"] },
  );
  const script = 'const db = new (require("pg").Pool)(); db.query("table made").then(() => db.end())';
  const { status, output } = await box.cli(["run", "--", "node", "-e", script]);
  expect(status, output).toBe(0);
});

test("a failed dependency is named as the cause, and nothing is left", busybox, async () => {
  const a = { image: "busybox:1.37", ports: [80], command: "sh -c 'echo no licence; exit 3'" };
  const box = sandbox({ "devservices.yaml": { services: { a, b: relay("b", "a") } } });
  const { status, stderr } = await box.cli(["run", "--", "node", "-v"]);
  expect(stderr).toMatch(/\ba exited with status 3[^]*no licence/);
  expect([status, await box.containers()]).toEqual([1, []]);
});

test.each([
  [{ a: relay("a", "c"), b: { ...relay("b"), dependsOn: ["a"] }, c: relay("c", "b") }, /a → c → b → a/],
  [{ a: { ...relay("a"), enabled: false }, b: relay("b", "a") }, /\bb\b.*\ba\b[^]*enabled/],
])("services that cannot start in any order are refused: %#", busybox, async (services, message) => {
  const { status, stderr } = await sandbox({ "devservices.yaml": { services } }).cli(["run", "--", "node", "-v"]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});

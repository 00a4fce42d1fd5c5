import { expect, test } from "vitest";
import { sandbox, until } from "../../../support/index.js";
import { backendOf, createOptions, collect, failureOf, IMAGE, launch, nameIn, SMALL_IMAGE } from "./backend.js";

/** What every engine must do as a `Backend`. `engineOf` gives the engine for a sandbox. */
export function backendContract(engineOf) {
  async function setUp(files) {
    const box = sandbox(files, { engine: engineOf() });
    const backend = await backendOf(box);
    await backend.provideImage({ image: IMAGE }, {});
    const shell = async (id, script) => (await backend.exec(id, ["sh", "-c", script])).stdout;
    return { box, backend, shell };
  }

  test("takes a container through its states, and repeating a step succeeds", async () => {
    const { box, backend } = await setUp();
    const script = "trap 'exit 7' TERM; echo up; while :; do sleep 0.1; done";
    const wanted = createOptions(box, "life", {
      entrypoint: ["sh", "-c", script],
      env: { A: "b=c d" },
      ports: { 80: 0 },
    });
    const id = await backend.create(wanted);
    expect(await backend.inspect(wanted.name)).toMatchObject({ id, state: "created", env: { A: "b=c d" } });
    expect(await failureOf(backend.create(wanted))).toMatchObject({ code: "NAME_TAKEN" });

    const steps = { start: "running", pause: "paused", resume: "running", stop: "exited" };
    for (const [step, state] of Object.entries(steps)) {
      await backend[step](id);
      await backend[step](id);
      expect(await backend.list(box.labels)).toMatchObject([{ id, state }]);
      if (step !== "start") continue;
      expect(await backend.inspect(id)).toMatchObject({ ports: { 80: expect.any(Number) }, boundTo: "127.0.0.1" });
      await until(async () => (await collect(backend.logs(id))).includes("up"));
    }
    const stopped = await backend.inspect(id);
    expect([stopped.exitCode, stopped.ports]).toEqual([7, {}]);
    await backend.resume(id);
    expect(await backend.list({ ...box.labels, other: "label" })).toEqual([]);

    await backend.start(id);
    await backend.pause(id);
    await Promise.all([backend.remove(id), backend.remove(id)]);
    for (const step of ["remove", "stop", "resume"]) await backend[step](id);
    expect(await backend.inspect(id)).toBeUndefined();
  });

  test("names a host port that is taken", async () => {
    const { box, backend } = await setUp();
    const { ports } = await backend.inspect(await launch(backend, box, "first", { ports: { 80: 0 } }));
    const error = await failureOf(launch(backend, box, "second", { ports }));
    expect(error).toMatchObject({ code: "PORT_TAKEN", summary: expect.stringContaining(`port ${ports[80]} `) });
  });

  test("runs commands with input, environment and user, and can abandon one", async () => {
    const { box, backend } = await setUp();
    const id = await launch(backend, box, "exec");
    const input = "é€\n".repeat(200_000);
    const script = 'cat; echo "$WORD $(id -u)" >&2; exit 3';
    const result = await backend.exec(id, ["sh", "-c", script], { input, env: { WORD: "a 'b'" }, user: "1234" });
    expect({ ...result, stdout: result.stdout === input }).toEqual({
      exitCode: 3,
      stdout: true,
      stderr: "a 'b' 1234\n",
    });
    expect((await backend.exec(id, ["no-such-program"])).exitCode).toBeGreaterThanOrEqual(126);
    const abandoned = backend.exec(id, ["sleep", "600"], { signal: AbortSignal.timeout(1000) });
    expect(await failureOf(abandoned)).toMatchObject({ name: "TimeoutError" });
  });

  test("streams a command's input and output, and stops reading when the command ends", async () => {
    const { box, backend } = await setUp();
    const id = await launch(backend, box, "stream");
    async function* megabytes(count, failure) {
      for (let at = 0; at < count; at++) yield Buffer.alloc(2 ** 20, at);
      if (failure) throw failure;
    }
    let size = 0;
    const echoed = await backend.exec(id, ["cat"], { input: megabytes(8), output: (chunk) => (size += chunk.length) });
    expect({ ...echoed, size }).toEqual({ exitCode: 0, stdout: "", stderr: "", size: 8 * 2 ** 20 });
    // Podman drops the output that it has not yet read when a command leaves input unread.
    const early = await backend.exec(id, ["sh", "-c", "echo no >&2; sleep 2; exit 4"], { input: megabytes(Infinity) });
    // Podman may add a line of its own about the input that it could not write.
    expect(early).toMatchObject({ exitCode: 4, stderr: expect.stringMatching(/^no$/m) });
    const failure = new Error("the file is cut");
    expect(await failureOf(backend.exec(id, ["wc"], { input: megabytes(1, failure) }))).toBe(failure);
  });

  test("copies files in without touching the folders that the image has, and reads them back", async () => {
    const { box, backend, shell } = await setUp({ "shared/note.txt": "mounted" });
    const content = Buffer.from([0, 255, 10, 13]);
    const paths = ["/tmp/new/é x.bin", "/var/mail/seed", "/bin/through-a-link", "/used/in/volume"];
    const volumes = [{ name: nameIn(box, "used"), path: "/used", role: "data" }];
    await backend.createVolume(volumes[0].name, box.labels);
    const plain = await launch(backend, box, "plain", { volumes });
    await shell(plain, "touch /used/before");
    const id = await launch(backend, box, "files", {
      volumes,
      files: paths.map((path) => ({ path, content, mode: 0o750 })),
      mounts: [{ source: box.path("shared"), target: "/shared", readOnly: true }],
    });
    const folders = "stat -c '%U %A' /tmp /var/mail /bin /";
    expect(await shell(id, folders)).toBe(await shell(plain, folders));
    expect(await shell(id, "stat -c %a /tmp/new /tmp/new/*; cat /shared/note.txt")).toBe("755\n750\nmounted");
    await shell(id, "ln -s ../var/mail/seed /tmp/link");
    for (const path of [...paths, "/tmp/link"]) expect(await backend.readFile(id, path)).toEqual(content);
    for (const path of ["/absent", "/tmp/new"]) {
      expect(await failureOf(backend.readFile(id, path))).toMatchObject({ code: "NO_SUCH_FILE" });
    }
  });

  test("gives whole log lines, of all starts or of the last", async () => {
    const { box, backend } = await setUp();
    const script = "echo x >>/n; printf 'start '; sleep 0.1; wc -l </n; trap exit TERM; while :; do sleep 0.1; done";
    const id = await launch(backend, box, "logs", { script });
    await until(async () => (await collect(backend.logs(id))).includes("start 1"));
    const following = collect(backend.logs(id, { follow: true }));
    await backend.stop(id);
    expect(await following).toEqual(["start 1"]);

    await backend.start(id);
    const controller = new AbortController();
    const seen = [];
    for await (const line of backend.logs(id, { follow: true, thisStartOnly: true, signal: controller.signal })) {
      seen.push(line);
      controller.abort();
    }
    expect(seen).toEqual(["start 2"]);
    expect(await collect(backend.logs(id))).toEqual(["start 1", "start 2"]);
    expect(await collect(backend.logs(id, { tail: 1 }))).toEqual([expect.stringMatching(/2$/)]);
  });

  test("copies a volume with its owners, modes and links", async () => {
    const { box, backend, shell } = await setUp();
    const [from, to] = ["from", "to"].map((name) => nameIn(box, name));
    await backend.createVolume(from, { ...box.labels, role: "first" });
    await backend.createVolume(from, { ...box.labels, role: "second" });
    await backend.createVolume(to, box.labels);
    const found = await backend.listVolumes({ ...box.labels, role: "first" });
    expect(found.map(({ name }) => name)).toEqual([from]);

    const on = (name) => ({ volumes: [{ name, path: "/v", role: "data" }] });
    const writer = await launch(backend, box, "writer", on(from));
    const fill = "mkdir d empty; head -c 30M /dev/urandom >d/big; ln -s d/big link; chown -R 999:998 .; chmod 700 . d";
    await shell(writer, `cd /v; ${fill}`);
    await backend.provideImage({ image: SMALL_IMAGE }, {});
    await backend.copyVolume(from, to, { image: SMALL_IMAGE, labels: box.labels });
    const survey = "cd /v; find . -printf '%p %U:%G %m %y\\n' | sort; md5sum link";
    const copied = await shell(await launch(backend, box, "reader", on(to)), survey);
    expect(copied).toContain(". 999:998 700 d");
    expect(copied).toBe(await shell(writer, survey));
    expect(await backend.list(box.labels)).toHaveLength(2);

    expect(await failureOf(backend.removeVolume(from))).toMatchObject({ code: "VOLUME_IN_USE" });
    await backend.remove(writer);
    await backend.removeVolume(from);
    await backend.removeVolume(from);
    await failureOf(backend.copyVolume(from, to, { image: IMAGE, labels: box.labels }));
    expect(await backend.listVolumes(box.labels)).toHaveLength(1);
  });

  test("copies a volume with an image that has no program", async () => {
    const { box, backend, shell } = await setUp({
      "empty/Dockerfile": "FROM scratch\nCOPY Dockerfile /\nUSER 999:998\n",
    });
    const [image, from, to] = ["empty", "from", "to"].map((name) => nameIn(box, name));
    box.defer(() => box.docker.getImage(image).remove({ force: true }));
    await backend.provideImage({ image, build: { context: box.path("empty") } }, {});
    for (const name of [from, to]) await backend.createVolume(name, box.labels);
    const volumes = [from, to].map((name) => ({ name, path: `/${name}`, role: "data" }));
    const id = await launch(backend, box, "user", { volumes });
    await shell(id, `cd /${from}; mkdir d; echo kept >d/file; chown -R 999:998 .`);
    await backend.copyVolume(from, to, { image, labels: box.labels });
    expect(await shell(id, `cd /${to}; stat -c %u:%g d d/file; cat d/file`)).toBe("999:998\n999:998\nkept\n");
    expect(await backend.list(box.labels)).toHaveLength(1);
  });

  test("makes one network for racing processes, on which containers find each other by name", async () => {
    const { box, backend, shell } = await setUp();
    const [network, second] = ["net", "net-2"].map((name) => ({ name: nameIn(box, name), labels: box.labels }));
    const backends = [backend, await backendOf(box), await backendOf(box)];
    const [a] = await Promise.all(backends.map((each, index) => launch(each, box, `n${index}`, { network })));
    expect(await box.networks()).toHaveLength(1);
    expect(await shell(a, `getent hosts ${nameIn(box, "n1")}`)).toMatch(/^\d+\./);
    expect(await shell(a, "cat /etc/hosts")).toMatch(/host\.(docker|containers)\.internal/);

    await backend.joinNetwork(a, second);
    await backend.joinNetwork(a, second);
    await backend.removeNetwork(network.name);
    await backend.removeNetwork(network.name);
    expect(await box.networks()).toMatchObject([{ Name: second.name }]);
    expect(await backend.list(box.labels)).toHaveLength(3);
  });

  test("leaves a stopped container able to start when a network of its goes", async () => {
    const { box, backend, shell } = await setUp();
    const [own, joined] = ["own", "joined"].map((name) => ({ name: nameIn(box, name), labels: box.labels }));
    const id = await launch(backend, box, "member", { network: own, script: "trap exit TERM; sleep 600 & wait" });
    await backend.joinNetwork(id, joined);
    await backend.stop(id);
    await backend.removeNetwork(joined.name);
    await backend.start(id);

    await backend.stop(id);
    // What `docker network prune` does. Podman refuses, and ours takes the container off first.
    await box.docker
      .getNetwork(own.name)
      .remove()
      .catch(() => backend.removeNetwork(own.name));
    await backend.joinNetwork(id, own);
    await backend.start(id);
    const other = await launch(backend, box, "other", { network: own });
    expect(await shell(other, `getent hosts ${nameIn(box, "member")}`)).toMatch(/^\d+\./);
  });

  test("builds from a filtered context, stops with the image's signal, and quotes a failed step", async () => {
    const { box, backend, shell } = await setUp({
      "../Elsewhere": `FROM ${IMAGE} AS wanted\nARG WORD\nCOPY . /app\nRUN echo $WORD >/word\nSTOPSIGNAL SIGUSR1\nFROM wanted\nRUN echo the-clue; exit 4\n`,
      ".dockerignore": "*.log\n",
      "kept.txt": "",
      "dropped.log": "",
    });
    box.remove("node_modules");
    const image = `localhost/${nameIn(box, "built")}:1`;
    const build = { context: box.dir, dockerfile: box.path("../Elsewhere"), args: { WORD: "a&b" }, labels: box.labels };
    const seen = [];
    const work = { onProgress: ({ text }) => seen.push(text) };
    const info = await backend.provideImage({ image, build: { ...build, target: "wanted" }, pull: "never" }, work);
    expect(await backend.findImage(image)).toEqual(info);
    expect(seen).toContain("COPY . /app");

    const script = "trap 'exit 9' USR1; ls -A /app >/list; while :; do sleep 0.1; done";
    const id = await launch(backend, box, "built", { image, script });
    await expect.poll(() => shell(id, "cat /list /word")).toBe("kept.txt\na&b\n");
    await backend.stop(id);
    expect(await backend.inspect(id)).toMatchObject({ exitCode: 9 });
    expect(await backend.removeImage(image)).toBe(false);
    await backend.remove(id);

    const error = await failureOf(backend.provideImage({ image: `${image}-broken`, build }, {}));
    expect(error).toMatchObject({ code: "BUILD_FAILED", details: expect.arrayContaining(["the-clue"]) });
    expect(await backend.listImages(box.labels)).toMatchObject([{ name: image, labels: box.labels }]);
    expect([await backend.removeImage(image), await backend.removeImage(image)]).toEqual([true, true]);
    expect(await backend.listImages(box.labels)).toEqual([]);
  });
}

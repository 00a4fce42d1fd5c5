import { describe, expect, test } from "vitest";
import { declare, load, logOf, project, simulated, simulation, startPreset } from "./simulated.js";

async function logIn({ MSSQL_CONNECTION_STRING }) {
  const pool = await new (load("mssql").ConnectionPool)(MSSQL_CONNECTION_STRING).connect();
  await pool.close();
  return pool.config.database;
}

describe("against small servers", simulation, () => {
  test.for(["mssql", "db2"])("%s pulls and starts nothing until its licence is accepted", async (preset) => {
    const box = project();
    await expect(box.begin({ [preset]: { pull: "never" } })).rejects.toMatchObject({
      code: "LICENSE_NOT_ACCEPTED",
      remedy: expect.stringContaining(`services.${preset}.acceptLicense`),
    });
    expect(await box.containers()).toEqual([]);
  });

  test("mssql outwaits early refusals, makes its database, and keeps the password of kept data", async () => {
    const box = project();
    const mssql = simulated("mssql", { acceptLicense: true, password: 'Pä; "ss=1', database: "a]b 'c" });
    const { env } = await box.begin({ mssql });
    expect(await logIn(env)).toBe("a]b 'c");
    expect(env.DATABASE_URL).toBe(
      `sqlserver://127.0.0.1:${env.MSSQL_PORT};database={a]b 'c};user=sa;password={Pä; "ss=1};trustServerCertificate=true`,
    );

    await box.end();
    const again = await box.begin({ mssql: { ...mssql, password: "Another-1" } });
    expect(again.env.MSSQL_PASSWORD).toBe(mssql.password);
    expect(await logIn(again.env)).toBe("a]b 'c");
  });

  test("mssql gives each test a database of its own, and drops it after", async () => {
    const running = await startPreset("mssql", { acceptLicense: true }, { mode: "test" });
    const copy = await running.isolate();
    expect(await logIn(copy.env)).not.toBe(await logIn(running.env));
    await copy.close();
    await expect.poll(() => logIn(copy.env).catch(({ code }) => code)).toBe("ELOGIN");
  });

  test("mssql quotes the server when a login never works", async () => {
    const settings = { acceptLicense: true, timeout: "8s", containerEnv: { MSSQL_SA_PASSWORD: "Another-1" } };
    await expect(startPreset("mssql", settings)).rejects.toThrow("Login failed for user 'sa'");
  });

  test("oracle waits for its service and for the image's own check", async () => {
    const box = project();
    const { env } = await box.begin({ oracle: simulated("oracle", { database: "shop" }) });
    const [{ Id }] = await box.containers();
    await expect(box.docker.getContainer(Id).infoArchive({ path: "/tmp/user-exists" })).resolves.toBeDefined();
    expect(env.NODE_ORACLEDB_CONNECTIONSTRING).toMatch(/^127\.0\.0\.1:\d+\/shop$/);

    // The real client understands the listener's refusal, so the listener is a fair judge of our packet.
    const connectString = env.NODE_ORACLEDB_CONNECTIONSTRING.replace("shop", "other");
    await expect(load("oracledb").getConnection({ user: "app", password: "app", connectString })).rejects.toThrow(
      "NJS-518",
    );
  });

  test("db2 waits for a DRDA reply and for the end of its set-up", async () => {
    const box = project();
    const { env } = await box.begin({ db2: simulated("db2", { acceptLicense: true, privileged: false }) });
    expect(await logOf(box, "db2")).toContain("Setup has completed");
    expect(env.DB2_CONNECTION_STRING).toBe(
      `DATABASE=app;HOSTNAME=127.0.0.1;PORT=${env.DB2_PORT};PROTOCOL=TCPIP;UID=db2inst1;PWD=devservices`,
    );
  });
});

test.for([
  ["mssql", { password: "password1" }, "three kinds"],
  ["mssql", { password: "Pass-1" }, "8 to 128"],
  ["oracle", { user: "a; DROP" }, "a letter and then"],
  ["oracle", { password: 'a"b' }, "must not hold"],
  ["db2", { database: "muchtoolong" }, "up to 7"],
])("%s refuses %j, which its image would choke on", async ([preset, settings, message]) => {
  await expect(declare(preset, settings)).rejects.toThrow(message);
});

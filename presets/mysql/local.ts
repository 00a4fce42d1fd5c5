import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import type { LocalLaunch, LocalSpec } from "devservices";
import { type Config, PORT } from "./settings.js";
import { account, grantAll, quoteName, quoteText } from "./sql.js";

/** MariaDB from PATH. It ignores the machine's option files, which are meant for the machine's own server. */
export function localServer(config: Config, flags: readonly string[]): LocalSpec {
  return {
    program: {
      onPath: ["mariadbd"],
      install: "Install MariaDB, such as with `apt install mariadb-server` or `brew install mariadb`.",
    },
    unprivileged: true,
    async launch(context) {
      const { program, ports, data, scratch } = context;
      const server = [program, "--no-defaults", `--datadir=${data}`, `--tmpdir=${scratch}`, ...flags];
      if (!existsSync(join(data, "mysql"))) await setUp(context, server, config);
      // No socket file: its path would often be longer than a socket's may be.
      const network = ["--bind-address=127.0.0.1", `--port=${ports[PORT]}`, "--socket=", "--skip-name-resolve"];
      return { command: [...server, ...network, `--secure-file-priv=${scratch}`, "--character-set-server=utf8mb4"] };
    },
  };
}

async function setUp({ program, data, run }: LocalLaunch, server: string[], { user, password, database }: Config) {
  const folder = dirname(realpathSync(program));
  // Debian keeps the server in sbin and this script in bin.
  const installer = [folder, join(folder, "..", "bin"), join(folder, "..", "scripts")]
    .map((place) => join(place, "mariadb-install-db"))
    .find((path) => existsSync(path));
  // The script splits its arguments at spaces, so it is given the folder as its working one.
  const inData = ["sh", "-c", 'cd "$0" && exec "$@"', data, installer ?? "mariadb-install-db"];
  await run(
    process.platform === "win32"
      ? [join(folder, "mariadb-install-db.exe"), `--datadir=${data}`]
      : [...inData, "--no-defaults", "--datadir=./", "--skip-test-db", "--skip-name-resolve"],
  );
  const statements = [
    // A bootstrap begins with the accounts switched off.
    "DELETE FROM mysql.global_priv WHERE user <> 'mariadb.sys';",
    "FLUSH PRIVILEGES;",
    "SET NAMES utf8mb4;",
    ...(database ? [`CREATE DATABASE IF NOT EXISTS ${quoteName(database)} CHARACTER SET utf8mb4;`] : []),
    ...["root", user].map(
      (name) => `${grantAll(name)}ALTER USER ${account(name)} IDENTIFIED BY ${quoteText(password)};`,
    ),
  ];
  await run([...server, "--bootstrap"], { input: `${statements.join("\n")}\n` });
}

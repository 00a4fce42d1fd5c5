import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import type { LocalSpec } from "devservices";

export const PORT = 1883;

export interface Login {
  user: string;
  password: string;
}

/** Mosquitto has no flags or variables for any of this. */
export function configFiles(login: Login, { folder, data, listener }: Record<"folder" | "data" | "listener", string>) {
  const lines = [
    `listener ${listener}`,
    login.password ? `password_file ${folder}/passwords` : "allow_anonymous true",
    "persistence true",
    `persistence_location ${data}/`,
    // By default it saves every half hour, and loses the rest when it is killed.
    "autosave_interval 5",
    // Each save would otherwise leave a line in the log.
    ...["error", "warning", "notice"].map((type) => `log_type ${type}`),
  ];
  return {
    [`${folder}/mosquitto.conf`]: { content: `${lines.join("\n")}\n` },
    ...(login.password && { [`${folder}/passwords`]: { content: passwordLine(login) } }),
  };
}

export function localServer(login: Login): LocalSpec {
  return {
    program: {
      onPath: ["mosquitto"],
      install: "Install Mosquitto, such as with `apt install mosquitto` or `brew install mosquitto`.",
    },
    unprivileged: true,
    launch({ program, ports, data, scratch }) {
      const files = configFiles(login, { folder: scratch, data, listener: `${ports[PORT]} 127.0.0.1` });
      for (const [path, { content }] of Object.entries(files)) writeFileSync(path, content, { mode: 0o600 });
      return { command: [program, "-c", `${scratch}/mosquitto.conf`] };
    },
  };
}

/** The salt is not random, because a file that differed each time would have the service replaced each time. */
function passwordLine({ user, password }: Login): string {
  const salt = createHash("sha256").update(user).digest().subarray(0, 12);
  return `${user}:$6$${salt.toString("base64")}$${createHash("sha512").update(password).update(salt).digest("base64")}\n`;
}

import { type DestinationStream, type Logger, pino } from "pino";

export type { Logger };

const SECRET_NAMES = ["password", "secret", "token", "env", "values", "settings"];

/** A structured log. Fields that may hold secrets are redacted, and so are the passwords of URLs in any text. */
export function createLog(destination: DestinationStream): Logger {
  return pino(
    {
      level: "debug",
      base: { pid: process.pid },
      redact: SECRET_NAMES.flatMap((name) => [name, `*.${name}`]),
    },
    { write: (line) => destination.write(line.replace(/(:\/\/[^\s:/@"]*:)[^\s@/"]+@/g, "$1***@")) },
  );
}

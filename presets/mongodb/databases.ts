import type { Isolation, Server } from "devservices";
import type { Document } from "./bson.js";
import { type Login, withCommands } from "./commands.js";

/** A database exists from its first write, so a new copy is only a name that has nothing under it. */
export function databaseCopies(login: Login): Isolation<Server> {
  const run = (server: Server, command: Document) => withCommands(server, login, (send) => send(command));
  const drop = async (server: Server, name: string) => void (await run(server, { dropDatabase: 1, $db: name }));
  return {
    create: drop,
    remove: drop,
    async list(server) {
      const { databases } = await run(server, { listDatabases: 1, nameOnly: true });
      return (databases as { name: string }[]).map(({ name }) => name);
    },
  };
}

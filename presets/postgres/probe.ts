import { type Server, type ServiceContext, wait, type WaitContext } from "devservices";
import { openLightSession, Refusal, withLightSession } from "./light-session.js";
import { offerToPool } from "./pool.js";
import { type Config, MAINTENANCE } from "./settings.js";

/** Logs in through the published port, which the image's temporary set-up server does not listen on. */
export async function checkLogin(server: Server, service: ServiceContext<Config>, context: WaitContext): Promise<void> {
  const { name, config, mode } = service;
  // A database cannot be cloned while anyone is connected to it.
  const login =
    mode === "test"
      ? openLightSession(server, { ...config, database: MAINTENANCE }, context.signal).then((session) =>
          offerToPool(server, session),
        )
      : withLightSession(server, config, context.signal, async () => {});
  const error = await login.catch((cause: unknown) => (cause instanceof Refusal ? cause : Promise.reject(cause)));
  if (!error) return;
  const refuse = (remedy: string) =>
    Object.assign(wait.fatal(`it refused the login: ${error.message}`, error), { remedy });
  if (error.code.startsWith("28")) {
    throw refuse(
      `Use the user and password settings, not containerEnv. If the password was changed in SQL, change it back or run \`devservices reset ${name}\`.`,
    );
  }
  if (error.code !== "3D000") throw error;
  // Tools drop the database with one command and create it with the next, which must be able to join.
  if (context.starting) {
    throw refuse(`Use the database setting, not containerEnv. If it was dropped, run \`devservices reset ${name}\`.`);
  }
}

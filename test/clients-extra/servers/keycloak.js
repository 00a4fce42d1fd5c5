// Imports realm files by Keycloak's rules, and shows each realm as it was imported.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { serveHttp, startingUp, stored } from "./serve.js";

const FOLDER = "/opt/keycloak/data/import";
const [realms, save] = stored("/opt/keycloak/data/h2", { master: { realm: "master" } });
for (const file of process.argv.includes("--import-realm") && existsSync(FOLDER) ? readdirSync(FOLDER) : []) {
  const realm = JSON.parse(readFileSync(`${FOLDER}/${file}`, "utf8"));
  if (file !== `${realm.realm}-realm.json`) throw new Error("File name / realm name mismatch");
  realms[realm.realm] ??= realm;
}
save();

const isImporting = startingUp();
serveHttp(8080, ({ path }) => {
  const realm = realms[decodeURIComponent(path.split("/")[2])];
  return realm && !isImporting() ? [200, realm] : [404];
});

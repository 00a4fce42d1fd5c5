import assert from "node:assert/strict";
import vault from "node-vault";

export const settings = { secrets: { "app/database": { password: "süß", port: 5432 } } };
export const persists = false;

export const write = (value) => vault().write("secret/data/trip", { data: { value } });

export async function read() {
  assert.deepEqual((await vault().read("secret/data/app/database")).data.data, settings.secrets["app/database"]);
  return (await vault().read("secret/data/trip")).data.data.value;
}

import { expect, test } from "vitest";
import { readSettings } from "../../../presets/postgres/recognition.ts";

const readFile = async (path) => ({ "/run/secrets/db": "from file\n" })[path];

test.for([
  ["postgres", { POSTGRES_PASSWORD: "p" }, ["postgres", "p", "postgres"]],
  ["postgres", { POSTGRES_USER: "u", POSTGRES_PASSWORD_FILE: "/run/secrets/db" }, ["u", "from file", "u"]],
  ["postgres", { POSTGRES_HOST_AUTH_METHOD: "trust", POSTGRES_DB: "d", POSTGRES_USER: "" }, ["postgres", "", "d"]],
  ["bitnami/postgresql:17", { POSTGRESQL_USERNAME: "u", POSTGRESQL_PASSWORD: "p" }, ["u", "p", "postgres"]],
  ["bitnami/postgresql", { POSTGRES_PASSWORD: "p", POSTGRESQL_DATABASE: "d" }, ["postgres", "p", "d"]],
])("reads the login of %s with %j", async ([image, env, [user, password, database]]) => {
  expect(await readSettings({ image, env, command: [], readFile })).toEqual({ user, password, database });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { AjvJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { checkout } from "../support/index.js";

const schema = JSON.parse(readFileSync(join(checkout, "dist/schema.json"), "utf8"));
const validator = new AjvJsonSchemaValidator().getValidator(schema);

test.each([
  "",
  "services:\n  postgres:\n  redis: false",
  "keep: 0\nmcp: true\ncompose: a.yml\nx-anchor: 1",
  "services:\n  postgres: { init: a.sql, password: 1234, migrate: { run: m, inputs: [a] } }",
  "services:\n  cache: { use: redis, shared: true }\n  redis: { use: valkey }",
  "services:\n  api: { image: x, ports: [80], port: '${env.PORT}', ready: { http: /h }, containerEnv: { A: 1 } }",
  "services:\n  theirs: { ownSetting: 1 }",
  "profiles:\n  test:\n    services:\n      api: { enabled: false }",
])("dist/schema.json accepts %j", (text) => {
  expect(validator(parse(text)).errorMessage).toBeUndefined();
});

test.each([
  "servcies: {}",
  "engine: dokcer",
  "services:\n  postgres: { imgae: x }",
  "services:\n  db: { use: postgres, databse: x }",
  "services:\n  api: { image: x, port: 70000 }",
  "profiles:\n  test: { services: { redis: { enabled: maybe } } }",
])("dist/schema.json refuses %j", (text) => {
  expect(validator(parse(text)).valid).toBe(false);
});

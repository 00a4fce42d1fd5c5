import fc from "fast-check";
import { expect, test } from "vitest";
import { Masker, secretsIn } from "../../src/console/masking.ts";

test.each([
  ["postgres://app:s3cret@127.0.0.1:5432/app", "postgres://app:********@127.0.0.1:5432/app"],
  ["redis://:p@ss@host:6379", "redis://:********@host:6379"],
  ["http://127.0.0.1:8080/users/a@b.example", "http://127.0.0.1:8080/users/a@b.example"],
  ["Server=db;User Id=sa;Password=Tr0ub4dor;Encrypt=false", "Server=db;User Id=sa;Password=********;Encrypt=false"],
  ["AccountName=dev;AccountKey=Eby8vd/M0==;", "AccountName=dev;AccountKey=********;"],
  ["GET /cb?access_token=abc.def&x=1", "GET /cb?access_token=********&x=1"],
  ['{"user":"a","password": "x\\"y"}', '{"user":"a","password": "********"}'],
  ["STATEMENT: alter role a password 'it''s'", "STATEMENT: alter role a password '********'"],
  ['password authentication failed for user "app"', 'password authentication failed for user "app"'],
])("masks by place: %s", (text, masked) => {
  expect(new Masker([]).text(text)).toBe(masked);
});

test("masks a known secret in every spelling, whatever characters it holds", () => {
  fc.assert(
    fc.property(fc.string({ minLength: 8, unit: "grapheme" }), (tail) => {
      const secret = `k${tail}`;
      const masker = new Masker([secret]);
      for (const spelling of [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)]) {
        expect(masker.text(`[${spelling}]`)).toBe("[********]");
      }
    }),
    { seed: 8, numRuns: 200 },
  );
});

test("masks a short secret only as a whole word", () => {
  expect(new Masker(["pw"]).text("pw, but not upward")).toBe("********, but not upward");
});

test("a password that is also a public name is masked only where it is a password", () => {
  const masker = new Masker(["postgres"], ["postgres"]);
  expect(masker.deep({ name: "postgres", PGPASSWORD: "postgres", url: "postgres://postgres:postgres@h/x" })).toEqual({
    name: "postgres",
    PGPASSWORD: "********",
    url: "postgres://postgres:********@h/x",
  });
});

test("masking twice changes nothing more", () => {
  const masker = new Masker(["hunter22"]);
  const once = masker.text('a://u:hunter22@h password=x "token":"y"');
  expect(masker.text(once)).toBe(once);
});

test("finds secrets by name and in URLs", () => {
  const values = { user: "app", DB_PASS: "one", nested: { apiKey: "two" }, url: "amqp://app:t%40ree@h", bypass: "no" };
  expect(secretsIn(values)).toEqual(["one", "two", "t@ree"]);
});

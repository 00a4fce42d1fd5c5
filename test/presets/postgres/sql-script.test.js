import fc from "fast-check";
import { expect, test } from "vitest";
import { SqlScript } from "../../../presets/postgres/sql-script.ts";

function split(text, variables = {}) {
  const script = new SqlScript(Buffer.from(text), new Map(Object.entries(variables)));
  const pieces = [];
  for (let piece = script.next(); piece; piece = script.next()) pieces.push(piece);
  return pieces.map((piece) => ({ ...piece, text: Buffer.from(piece.text, "latin1").toString() }));
}

const WHOLE = [
  "SELECT 'a;''b\n-- c\\'",
  String.raw`SELECT E'a\';''\\'`,
  String.raw`SELECT date'\'`,
  'SELECT 1 AS "a;""b"',
  "SELECT $$a;$b$'\n\\x$$",
  "SELECT $à$ $$; $à$",
  "SELECT a$b$c, $1, x::int, y[1:2], à",
  "SELECT /* a; /* b; */\n ' */ 1",
  "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)",
  "CREATE OR REPLACE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END",
  "CREATE FUNCTION g() RETURNS int RETURN CASE WHEN true THEN 1 END",
  "BEGIN",
  "END",
];

test("finds every statement and its line, in any order and whatever lies between", () => {
  const gap = fc.constantFrom("", " ", "\n", ";\n", "-- it's; \\x\n", "/* '\n; */ ");
  const property = fc.property(fc.array(fc.tuple(gap, fc.constantFrom(...WHOLE))), (parts) => {
    let script = "";
    const expected = parts.map(([before, text]) => {
      const line = (script += before).split("\n").length;
      script += `${text};`;
      return { kind: "statement", text, line };
    });
    expect(split(script)).toEqual(expected);
  });
  fc.assert(property, { seed: 1 });
});

test("puts in the variables that are set, and only outside quotes", () => {
  const [{ text }] = split(`SELECT :a, :'a', :"a", ':a', 1::a, :b`, { a: "it's" });
  expect(text).toBe(`SELECT it's,  E'it''s', "it's", ':a', 1::a, :b`);
});

test("hands on what never ends, for the server to refuse", () => {
  expect(split("SELECT 'a;\nb;").map(({ text }) => text)).toEqual(["SELECT 'a;\nb;"]);
  expect(split("SELECT 1; /* a;").map(({ text }) => text)).toEqual(["SELECT 1", "/* a;"]);
});

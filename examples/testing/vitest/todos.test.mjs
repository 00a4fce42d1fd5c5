import { expect, test } from "vitest";
import { todos } from "../src/todos.js";

test("this file has a database of its own", async () => {
  await todos.add("Buy milk");
  expect(await todos.titles()).toEqual(["Buy milk"]);
});

// @devservices-profile seeded
import { expect, test } from "vitest";
import { todos } from "../src/todos.js";

test("this file begins with the seed", async () => {
  expect(await todos.titles()).toEqual(["Water the plants"]);
});

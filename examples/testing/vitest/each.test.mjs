import { test } from "devservices/vitest";
import { openTodos } from "../src/todos.js";

test.concurrent.for(["Buy milk", "Call home"])("%s is alone in its database", async (title, { services, expect }) => {
  const todos = openTodos(services.env.DATABASE_URL);
  await todos.add(title);
  expect(await todos.titles()).toEqual([title]);
  await todos.close();
});

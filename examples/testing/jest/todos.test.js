const { todos } = require("../src/todos");

afterAll(() => todos.close());

test("this file has a database of its own", async () => {
  await todos.add("Buy milk");
  expect(await todos.titles()).toEqual(["Buy milk"]);
});

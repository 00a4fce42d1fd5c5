// @devservices-profile seeded
const { todos } = require("../src/todos");

afterAll(() => todos.close());

test("this file begins with the seed", async () => {
  expect(await todos.titles()).toEqual(["Water the plants"]);
});

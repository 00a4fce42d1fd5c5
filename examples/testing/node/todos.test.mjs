import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startDevServices } from "devservices";
import { openTodos } from "../src/todos.js";

const running = await startDevServices({ mode: "test" });
after(() => running.close());

for (const title of ["Buy milk", "Call home"]) {
  test(`${title} is alone in its database`, async (t) => {
    const data = await running.isolate();
    const todos = openTodos(data.env.DATABASE_URL);
    t.after(() => todos.close().then(() => data.close()));
    await todos.add(title);
    assert.deepEqual(await todos.titles(), [title]);
  });
}

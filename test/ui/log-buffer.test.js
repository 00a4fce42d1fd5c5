import { expect, test } from "vitest";
import { LogBuffer, MAX_LINES } from "../../ui/logs/buffer.ts";

test("keeps the latest lines, and the matches among just those", () => {
  const buffer = new LogBuffer();
  buffer.setFilter("ODD");
  for (let batch = 0; batch < 50; batch++) {
    buffer.add(Array.from({ length: 1000 }, (_, index) => (index % 2 === 0 ? "odd" : "even")));
  }
  expect(buffer).toMatchObject({ total: 50_000, size: MAX_LINES });
  expect(buffer.matching).toHaveLength(MAX_LINES / 2);
  expect(buffer.matching[0].number).toBe(50_000 - MAX_LINES + 1);
});

test("long lines are cut, and fewer of them are kept", () => {
  const buffer = new LogBuffer();
  buffer.add(Array(5000).fill("x".repeat(10_000)));
  expect(buffer.matching[0].text).toHaveLength(4001);
  expect(buffer.size).toBeLessThan(2000);
});

test("numbers show the lines that were dropped, and a text of several lines is split", () => {
  const buffer = new LogBuffer();
  buffer.add(["a"]);
  buffer.skip(10);
  buffer.add(["b\r\nc"]);
  expect(buffer.matching.map(({ number, text }) => `${number} ${text}`)).toEqual(["1 a", "12 b", "13 c"]);
});

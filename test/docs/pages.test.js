import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { checkout } from "../support/index.js";

const read = (path) => readFileSync(resolve(checkout, path), "utf8");
const find = (...patterns) => globSync(patterns, { cwd: checkout, ignore: ["**/node_modules"] });
const withoutCode = (text) => text.replace(/^```[^]*?^```/gm, "");

function anchorsOf(page) {
  const headings = withoutCode(read(page)).match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("every link leads to a file and a heading that exist", () => {
  const broken = find("README.md", "docs/*.md", "examples/*/README.md").flatMap((page) =>
    (withoutCode(read(page)).match(/(?<=\]\()(?!https?:)[^)\s]+/g) ?? []).flatMap((link) => {
      const [path, anchor] = link.split("#");
      const target = path ? resolve(checkout, dirname(page), path) : join(checkout, page);
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  expect(find("docs/*.md").filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});

test("imports run the way that the architecture page says", () => {
  const rows = read("docs/architecture.md").match(/^\| `[^|]+/gm);
  const partOf = (path) => relative(join(checkout, "src"), path).split(/[\\/.]/)[0];
  const rowOf = (path) => rows.findIndex((row) => new RegExp(`\`${partOf(path)}(/|\\.ts)\``).test(row));
  const files = find("src/**/*.ts").map((file) => join(checkout, file));
  expect(files.filter((file) => rowOf(file) < 0)).toEqual([]);

  const upwards = files.flatMap((file) =>
    (read(file).match(/(?<=(?:from |import\()")\.[^"]+/g) ?? [])
      .filter((imported) => rowOf(resolve(dirname(file), imported)) > rowOf(file))
      .map((imported) => `${relative(checkout, file)} imports ${imported}`),
  );
  expect(upwards).toEqual([]);
});

// The licences of bundled libraries ask that their notices go wherever their code does.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export function after({ metafiles }) {
  const inputs = metafiles.flatMap(({ outputs }) =>
    Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs)),
  );
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const notices = [...new Set([...folders].map(noticeOf))].sort();
  const heading = "This package holds code from the libraries below, each under its own licence.";
  writeFileSync("dist/THIRD-PARTY-LICENSES.txt", `${[heading, ...notices].join(`\n\n${"=".repeat(80)}\n`)}\n`);
}

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim());
  if (!license && texts.length === 0) throw new Error(`${name} is bundled, and states no licence`);
  if (texts.length === 0) texts.push(`By ${author?.name ?? author ?? "its authors"}. It ships no licence file.`);
  return [`${name} ${version} (${license ?? "see below"})`, ...texts].join("\n\n");
}

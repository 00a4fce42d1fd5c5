import { randomBytes } from "node:crypto";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { globSync } from "tinyglobby";
import { expect } from "vitest";
import { checkout } from "./environment.js";
import { sandbox } from "./sandbox.js";

const APP = join(import.meta.dirname, "round-trip-app.js");

/** Each preset's round-trip file, by the preset's name. docs/contributing.md says what one holds. */
export const roundTripFiles = Object.fromEntries(
  globSync("test/clients*/round-trips/*.js", { cwd: checkout, absolute: true }).map((file) => [
    basename(file, ".js"),
    file,
  ]),
);

export function loadRoundTrip(preset) {
  return import(pathToFileURL(roundTripFiles[preset]).href);
}

/**
 * Has the usual client store a value and read it back, with the exported variables unchanged; then removes the
 * server, and reads it from the next one. `settings` and `files` add to the file's own. Other options go to the sandbox.
 */
export async function roundTrip(preset, { settings, files, ...options } = {}) {
  const trip = await loadRoundTrip(preset);
  const services = { [preset]: { ...trip.settings, ...settings } };
  const box = sandbox({ "package.json": {}, "devservices.yaml": { services }, ...trip.files, ...files }, options);
  const value = `v${randomBytes(8).toString("hex")}`;
  const runApp = async (...written) => {
    const { status, stdout, output } = await box.cli(["run", "--", "node", APP, roundTripFiles[preset], ...written]);
    expect(status, output).toBe(0);
    expect(stdout).toContain(`found ${value}\n`);
  };

  await runApp(value);
  expect(await box.cli(["down"])).toMatchObject({ status: 0 });
  expect((await box.json(["ps"])).services.filter(({ state }) => state === "running")).toEqual([]);
  await runApp(...(trip.persists === false ? [value] : []));
  return box;
}

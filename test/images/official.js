// Run by `npm run test:images`, and not by `npm test`.
import { test } from "vitest";
import { loadRoundTrip, roundTrip, roundTripFiles } from "../support/round-trip.js";

const known = Object.keys(roundTripFiles).sort();
const presets = process.env.TEST_PRESETS?.split(",").filter(Boolean) ?? [];
const unknown = presets.filter((preset) => !known.includes(preset));
if (unknown.length > 0) throw new Error(`There is no preset ${unknown.join(" or ")}. There are: ${known.join(", ")}`);

for (const preset of presets.length > 0 ? presets : known) {
  const { license } = await loadRoundTrip(preset);
  if (license && !process.env.TEST_ACCEPT_LICENSES) {
    console.error(`${preset} is left out: its image has a licence. Pass --accept-licenses if you accept it.`);
  } else {
    test(`${preset} keeps a value in its official image`, () =>
      roundTrip(preset, { settings: license && { acceptLicense: true } }));
  }
}

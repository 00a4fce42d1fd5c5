// The app of a round trip:  node round-trip-app.js <round-trip file> [value to write first]
import { pathToFileURL } from "node:url";

const [file, value] = process.argv.slice(2);
const { write, read } = await import(pathToFileURL(file).href);
if (value) await write(value);
console.log(`found ${await read()}`);

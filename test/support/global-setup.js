import { findTestEngine } from "../../docker/engine/find.mjs";
import { buildIfStale } from "./fresh-build.js";

export default async function setup(project) {
  buildIfStale();
  const engine = await findTestEngine();
  project.provide("engine", engine ?? null);
  // Libraries that tests call in their own process, such as Testcontainers, read these.
  Object.assign(process.env, engine?.env, { DEVSERVICES_SOCKETS: "" });
}

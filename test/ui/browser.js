import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { needs } from "../support/index.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
let launched;

afterAll(async () => (await launched)?.close());

export const needsBrowser = (...more) => needs(`command ${NAMES.join("|")}`, ...more);

/** Opens a page in Chromium. The test fails if the page throws, or asks anything of another origin. */
export async function openPage(url, options = {}) {
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  launched ??= chromium.launch({ executablePath: paths.find(existsSync), args: ["--disable-gpu", "--disable-quic"] });
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await (
    await launched
  ).newContext({ viewport: { width: 1360, height: 860 }, permissions, ...options });
  context.setDefaultTimeout(90_000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
  const failedRequests = [];
  page.on("requestfailed", (request) => failedRequests.push(`${request.url()}: ${request.failure().errorText}`));
  onTestFinished(async ({ task }) => {
    // A wait that times out does not say what was there instead.
    if (task.result.state === "fail") {
      const text = await page.innerText("body", { timeout: 5000 }).catch(String);
      console.error([`The page at ${page.url()} shows:`, text, "Failed requests:", ...failedRequests].join("\n"));
    }
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  await page.getByRole("heading", { level: 1 }).waitFor();
  return page;
}

export const button = (within, name) => within.getByRole("button", { name, exact: true });
export const card = (page, name) => page.getByRole("article", { name, exact: true });
export const goTo = (page, name) => page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
export const textOf = (locator) => expect.poll(() => locator.innerText());

/** Runs axe-core on the page as it is, in both themes, and fails on any violation. */
export async function expectAccessible(page, what) {
  // Through the debugger, because the page's policy allows no inline script.
  if (!(await page.evaluate(() => "axe" in globalThis))) await page.evaluate(axe.source);
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"] }));
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
    expect.soft(found, `${what}, ${colorScheme}`).toEqual([]);
  }
}

/** The engine that tests use: the one that DOCKER_HOST names. */
export async function findTestEngine() {
  if (!process.env.DOCKER_HOST) return undefined;
  const named = Object.entries(process.env).filter(([name]) => /^(DOCKER|TESTCONTAINERS)_/.test(name));
  return { env: Object.fromEntries(named), standIns: false, images: [], compose: true };
}

import { join } from "node:path";

export const checkout = join(import.meta.dirname, "..", "..");
export const cliPath = join(checkout, "dist", "cli.cjs");

// A list of what may pass, since any other name could be one that a preset reads as "already configured".
const SYSTEM =
  /^(PATH|PATHEXT|HOME|USER|LOGNAME|SHELL|LANG|TMPDIR|TEMP|TMP|SYSTEMROOT|COMSPEC|USERPROFILE|\w*APPDATA)$/i;
const NPM = /^(npm_config_(registry|userconfig|cafile|cache)|NODE_EXTRA_CA_CERTS|SSL_CERT_\w+|(https?|no)_proxy)$/i;

/** What any program needs of this machine's environment, and nothing that changes how we behave. */
export const systemEnv = variablesMatching(SYSTEM);

/** Add these to run `npm install` with the machine's own registry settings. */
export const npmEnv = variablesMatching(NPM);

export function variablesMatching(pattern) {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => pattern.test(name)));
}

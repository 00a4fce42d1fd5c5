// The process that the preset starts. Its one argument is the file of its options.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Library from "oidc-provider";
import { configuration } from "./configuration.js";
import { loadKeys } from "./keys.js";
import { addLogin, allowRedirects } from "./login.js";
import type { ServerOptions } from "./options.js";
import { addPasswordGrant } from "./password-grant.js";
import { addUserInfo } from "./user-info.js";

const options = JSON.parse(readFileSync(process.argv[2] ?? "", "utf8")) as ServerOptions;
const library = (await import(pathToFileURL(join(options.program, "lib", "index.js")).href)) as typeof Library;
const keys = loadKeys(options.data);
const issuer = `http://127.0.0.1:${options.port}`;

const provider = new library.Provider(issuer, configuration(options, keys));
allowRedirects(provider, options);
addLogin(provider, options);
addUserInfo(provider, options, keys);
addPasswordGrant(provider, options, library);

provider.on("server_error", (_context, error) => console.error(error));
// A client is told little of why it was refused, so the log says more.
const logRefusal = (_context: unknown, error: Library.errors.OIDCProviderError) =>
  console.error(`Refused a request: ${error.error_detail ?? error.error_description ?? error.message}`);
provider.on("authorization.error", logRefusal).on("grant.error", logRefusal);
// A client that is declared wrongly should stop the start, not the first login.
await provider.Client.find(options.client.id);
provider.listen(options.port, "127.0.0.1", () => console.log(`Serving the issuer ${issuer}`));

// The keeper's program. It stands for election before it loads anything else, because most candidates lose.
import { keeperFolder } from "../reuse/address.js";
import { standForKeeper } from "../reuse/keeper/election.js";
import { openBackend } from "../reuse/open-backend.js";
import type { KeeperOptions } from "../reuse/protocol.js";

async function main(options: KeeperOptions): Promise<void> {
  const folder = keeperFolder(options);
  const office = await standForKeeper(folder);
  if (!office) process.exit(0);

  const [{ serveKeeper }, backend] = await Promise.all([
    import("../reuse/keeper/serve.js"),
    openBackend(options.endpoint, options.places, process.env),
  ]);
  serveKeeper(options, folder, office, backend);
}

void main(JSON.parse(process.argv[2] ?? "") as KeeperOptions);

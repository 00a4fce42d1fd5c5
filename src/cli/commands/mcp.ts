import { serveMcpStdio } from "../../console/mcp-stdio.js";
import type { Invocation } from "../invocation.js";

export default async function mcp({ options }: Invocation): Promise<void> {
  await serveMcpStdio({ options });
}

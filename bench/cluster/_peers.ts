import { fileURLToPath } from "node:url";
import { installPeer, output, peerUrl } from "../_support.ts";

const PEERS = [
  { name: "graphile-worker", version: "0.18.0" },
  { name: "pg-boss", version: "12.40.0" },
];
const OLDEST_NODE = 22;
const SCRIPT = fileURLToPath(new URL("./peer.mjs", import.meta.url));

/** Runs a task of peer.mjs on a database, and gives what it printed. */
export type RunPeer = (
  task: string,
  url: string,
  options: object,
) => Promise<string>;

/** The peers that can be run here, by name. Of the others, says why not. */
export async function peers(): Promise<Map<string, RunPeer>> {
  const found = new Map<string, RunPeer>();
  const node = (await output(["node", "-v"]).catch(() => "none")).trim();
  for (const peer of PEERS) {
    if (!(parseInt(node.slice(1)) >= OLDEST_NODE)) {
      console.error(
        `Skipping ${peer.name}: expected Node ${OLDEST_NODE} or later, received ${node}`,
      );
    } else if (await installPeer(peer)) {
      const module = peerUrl(peer, "dist/index.js");
      found.set(
        peer.name,
        (task, url, options) =>
          output([
            "node",
            SCRIPT,
            JSON.stringify({ name: peer.name, module, task, url, ...options }),
          ], { timeout: 30_000 }),
      );
    }
  }
  return found;
}

// `atq --nodes`, `atd --drain` and `atd --undrain`.
import { printable } from "../../internal/log.ts";
import { safeJson } from "../_text.ts";
import { nodeOf } from "../client/_decode.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { aligned } from "./_columns.ts";
import { daemonTime } from "./_daemon_clock.ts";
import { print } from "./_io.ts";
import { counted, fromNow } from "./_phrases.ts";

const HEADINGS = ["NODE", "STATE", "RUNNING", "SEEN", "VERSION", "LABELS"];

export async function listNodes(
  stateDir: string | undefined,
  json = false,
): Promise<void> {
  using rpc = new RpcClient(stateDir);
  const nodes = ((await rpc.call("NODES")).nodes as unknown[]).map(nodeOf);
  if (json) return print(`[\n${nodes.map(safeJson).join(",\n")}\n]`);
  const now = await daemonTime(rpc);
  const rows = nodes.map((node) =>
    [
      node.name,
      node.state,
      String(node.running),
      fromNow(node.lastSeenAt, Math.max(now, node.lastSeenAt.getTime())),
      node.version,
      node.labels.join(",") || "-",
    ].map(printable)
  );
  print(aligned([HEADINGS, ...rows]).join("\n"));
}

export async function drainNode(
  stateDir: string | undefined,
  node: string,
  draining: boolean,
): Promise<void> {
  using rpc = new RpcClient(stateDir);
  const reply = await rpc.call("DRAIN", { node, draining });
  const { state, running } = nodeOf(reply.node);
  print(
    `Node ${node} starts ${draining ? "no more jobs" : "jobs again"}. It ${
      state === "down" ? "is down, and has" : "has"
    } ${counted(running, "job")} running.`,
  );
}

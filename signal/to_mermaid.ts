import type { Node } from "./engine/_node.ts";
import { nodeOf } from "./_handle.ts";
import type { Signal } from "./signal.ts";

/** Turns all that Mermaid or HTML could read as syntax into entity codes. */
function escape(text: string): string {
  return text.replace(
    /[^\p{L}\p{M}\p{N} _.,-]/gu,
    (character) => `#${character.codePointAt(0)};`,
  );
}

function visible(node: Node): Node {
  while (node.hidden) node = node.inputs[0];
  return node;
}

/**
 * Draws the graph behind a signal as a Mermaid flowchart, without running it.
 * Events have round ends. An arrow is dotted where the value arrives on a later
 * tick: into `feedback` and into `share`. The branches of a `switchTo` are
 * values of a run, so only its selector is drawn.
 *
 * @example Usage
 * ```ts
 * import { mailbox, scan, toMermaid } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const hits = mailbox<string>({ label: "hits" });
 * const count = scan(0, hits, (n) => n + 1);
 * assertEquals(toMermaid(count).split("\n"), [
 *   "flowchart LR",
 *   '  n0["scan"]',
 *   '  n1(["hits: mailbox"])',
 *   "  n1 --> n0",
 * ]);
 * ```
 */
export function toMermaid(signal: Signal<unknown>): string {
  const ids = new Map([[nodeOf("draw a graph", signal), "n0"]]);
  const boxes: string[] = [];
  const arrows: string[] = [];
  for (const [node, id] of ids) {
    const { label, kind, events, inputs } = node;
    const name = label === undefined ? kind : `${escape(label)}: ${kind}`;
    boxes.push(events ? `${id}(["${name}"])` : `${id}["${name}"]`);
    const link = (from: Node, arrow: string) => {
      if (!ids.has(from)) ids.set(from, `n${ids.size}`);
      arrows.push(`${ids.get(from)} ${arrow} ${id}`);
    };
    for (const input of inputs) link(visible(input), "-->");
    const earlier = node.latch ?? node.shares;
    if (earlier) link(visible(earlier), "-.->");
  }
  return ["flowchart LR", ...boxes, ...arrows].join("\n  ");
}

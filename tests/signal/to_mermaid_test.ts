import { assertEquals } from "@std/assert";
import * as S from "../../signal/mod.ts";

const lines = (signal: S.Signal<unknown>) =>
  S.toMermaid(signal).split("\n").slice(1).map((line) => line.trim());

Deno.test("toMermaid draws each node once, and feedback as a dotted arrow", () => {
  const state = S.feedback(0, (previous) => {
    const due = S.alarm(previous, { label: "due" });
    return S.lift([previous, due], (n) => n, { label: "state" });
  });
  assertEquals(lines(state), [
    'n0["state: lift"]',
    'n1["feedback"]',
    'n2(["due: alarm"])',
    "n1 --> n0",
    "n2 --> n0",
    "n0 -.-> n1",
    "n1 --> n2",
  ]);
});

Deno.test("toMermaid leaves out an operator's parts, and looks into a share", () => {
  const root = S.changes(S.switchTo(S.share(S.constant(S.constant(1)))));
  assertEquals(lines(root), [
    'n0(["changes"])',
    'n1["switchTo"]',
    'n2["share"]',
    'n3["constant"]',
    "n1 --> n0",
    "n2 --> n1",
    "n3 -.-> n2",
  ]);
});

Deno.test("toMermaid keeps a label as text", () => {
  assertEquals(lines(S.constant(1, { label: '時"]\n<b>' })), [
    'n0["時#34;#93;#10;#60;b#62;: constant"]',
  ]);
});

// What the page says when it has no daemon to show.
import type { Connection } from "./_connection.ts";
import { type Content, h, type View } from "./_view.ts";
import { dateText } from "./_words.ts";

export function lostNotice({ state, now }: Connection): Content {
  return state === "lost" && h(
    "p.problem.lost",
    { role: "alert" },
    h("b", {}, "Lost the daemon. "),
    now > 0 && `This is how things stood at ${dateText(now).slice(11, 19)}. `,
    "The page keeps trying, and will catch up by itself.",
  );
}

export function secretNotice({ state }: Connection): View | undefined {
  if (state !== "no-secret" && state !== "refused") return;
  const isRefused = state === "refused";
  return h(
    "section.card.gate",
    { role: "alert" },
    h(
      "h2",
      {},
      isRefused ? "The daemon refuses this secret" : "This page needs a secret",
    ),
    h(
      "p",
      {},
      isRefused && "It has probably restarted, and made a new one. ",
      "On the daemon's machine, run ",
      h("code", {}, "atq --web"),
      isRefused && " again",
      " and open the whole address that it prints.",
    ),
  );
}

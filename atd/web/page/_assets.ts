/** The files of the page, by path. */
export const ASSETS: Record<string, { type: string; body: string }> = {
  "/": {
    type: "text/html; charset=utf-8",
    body: "<!doctype html><title>Tickwire</title>",
  },
};

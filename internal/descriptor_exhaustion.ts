import { finishLazySetup } from "./deno_quirks.ts";

/** For a program with no server: well below any limit on descriptors, and more than a short one opens. */
export const MANY_CONNECTIONS = 32;

let prepared = false;

/** Sets up, while there are descriptors, what could not be once they have run out. */
export function prepareForExhaustion(): void {
  if (prepared) return;
  prepared = true;
  finishLazySetup();
}

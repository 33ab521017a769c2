import manifest from "../deno.json" with { type: "json" };

export const PACKAGE: string = manifest.name;
export const VERSION: string = manifest.version;

/** The oldest Deno that is supported. `denow` reads this line. */
export const OLDEST_DENO = "2.9.5";

export function oldDenoError(): Error {
  return new Error(
    `Cannot run on this Deno: expected ${OLDEST_DENO} or later, received ${Deno.version.deno}`,
  );
}

/**
 * Refuses a Deno that lacks what jobs depend on. It goes by features, since a
 * few versions before the oldest supported one run jobs well enough.
 */
export function checkDeno(): void {
  if (!("Temporal" in globalThis && "tryLockSync" in Deno.FsFile.prototype)) {
    throw oldDenoError();
  }
}

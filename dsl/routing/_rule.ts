import { checkCallback, type Rule } from "../_definition.ts";
import { compilePattern } from "./_pattern.ts";

/** Reads `[pattern], [options], callback`, and refuses a bad one where it was written. */
export function toRule(
  act: string,
  args: unknown[],
  allowed: readonly (keyof Rule)[],
): Rule {
  const callback = checkCallback(act, args.at(-1));
  const rest = args.slice(0, -1);
  const pattern = typeof rest[0] === "string" || rest[0] instanceof RegExp
    ? rest.shift() as string | RegExp
    : undefined;
  const options = (rest.shift() ?? {}) as Omit<Rule, "callback">;
  const unknown = Object.keys(options).find((key) =>
    !allowed.includes(key as keyof Rule)
  );
  if (typeof options !== "object" || unknown !== undefined || rest.length > 0) {
    throw new TypeError(
      `Cannot ${act}: expected a string or a RegExp, and options among ${
        allowed.join(", ")
      }, received ${Deno.inspect(options)}`,
    );
  }
  if (options.when !== undefined) checkCallback(act, options.when);
  if (pattern !== undefined) compilePattern(pattern, false, options.with);
  return { ...options, pattern, callback };
}

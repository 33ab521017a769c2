/**
 * What a pattern captured: by name, and by position from 1. A group that took
 * no part in the match is absent.
 */
export type Params = Record<string, string>;

/**
 * The {@linkcode Params} of a pattern. Those of a string pattern are known by
 * name: `"SET :key *value?"` has `key`, and may have `value`. A pattern that
 * names none has whatever the filters give it.
 *
 * @typeParam Words The words that it has read so far. Leave it out.
 */
export type ParamsOf<
  Pattern extends string | RegExp,
  Words extends string = never,
> = Pattern extends string
  // True of `string`, and of a template with a hole in it.
  ? Record<never, never> extends Record<Pattern, unknown> ? Params
  : Pattern extends `${infer Word} ${infer Rest}` ? ParamsOf<Rest, Words | Word>
  : [Extract<Words | Pattern, `${":" | "*"}${string}`>] extends [never] ? Params
  :
    & { [position: number]: string }
    & {
      [
        Word in Words | Pattern as Word extends `${string}?` ? never
          : Word extends `${":" | "*"}${infer Name}` ? Name
          : never
      ]: string;
    }
    & {
      [
        Word in Words | Pattern as Word extends `${":" | "*"}${infer Name}?`
          ? Name
          : never
      ]?: string;
    }
  : Params;

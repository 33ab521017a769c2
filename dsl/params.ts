/**
 * What a pattern captured: by name, and by position from 1. A group that took
 * no part in the match is absent.
 */
export type Params = Record<string, string>;

/**
 * The {@linkcode Params} of a pattern. Those of a string pattern are known by
 * name: `"SET :key *value?"` has `key`, and may have `value`.
 */
export type ParamsOf<Pattern extends string | RegExp> = Pattern extends string
  ? string extends Pattern ? Params
  :
    & { [position: number]: string }
    & {
      [
        Word in WordsOf<Pattern> as Word extends `${string}?` ? never
          : Word extends `${":" | "*"}${infer Name}` ? Name
          : never
      ]: string;
    }
    & {
      [
        Word in WordsOf<Pattern> as Word extends `${":" | "*"}${infer Name}?`
          ? Name
          : never
      ]?: string;
    }
  : Params;

/** The words of a string pattern, as a union. */
export type WordsOf<Text extends string> = Text extends
  `${infer Word} ${infer Rest}` ? Word | WordsOf<Rest> : Text;

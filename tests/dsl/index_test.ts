import { assert, assertEquals } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { PrefixIndex } from "../../dsl/routing/_index.ts";
import { compilePattern } from "../../dsl/routing/_pattern.ts";
import { seeded } from "../_support.ts";
import { talk } from "./_support.ts";

type Random = ReturnType<typeof seeded>;

// The Kelvin sign and the long s match k and s under the flags i and u.
const LETTERS = [..."aaabbbAAkKs.|", "\u212a", "\u017f", "é", "日", "😀"];
const GAPS = [" ", " ", " ", "  ", "\t", " \t"];
const ATOMS = String
  .raw`\. \| \w \s \b \t \x61 \u0041 . [ab] [^a] [|(] [[a]|b] (a|b) (?:a) (?i:a) (?=a) (?<!a) \1 $ ^ |`
  .split(" ");
const QUANTIFIERS = ["?", "*", "+", "{0}", "{0,2}", "{2}", "??", "+?"];

function some({ int }: Random, most: number, make: () => string) {
  return Array.from({ length: 1 + int(most) }, make);
}

const word = (random: Random) =>
  some(random, 2, () => random.pick(LETTERS)).join("");

function regexp(random: Random): RegExp {
  const { int, pick } = random;
  const source = some(
    random,
    4,
    () =>
      pick(pick([LETTERS, LETTERS, LETTERS, GAPS, ATOMS])) +
      (int(5) ? "" : pick(QUANTIFIERS)),
  );
  const flags = [..."dgimsuvy"].filter(() => int(4) === 0).join("");
  try {
    return new RegExp((int(12) ? "^" : "") + source.join(""), flags);
  } catch {
    return regexp(random);
  }
}

function wordPattern(random: Random) {
  const words = some(random, 2, () => word(random));
  if (random.int(10) === 0) words[0] = ":first";
  return [...words, random.pick(["", ":x", ":x?", "*x", "*x?"])].join(
    random.pick(GAPS),
  );
}

function line(random: Random, words = some(random, 3, () => word(random))) {
  const edge = () =>
    random.int(6) ? "" : random.pick([...GAPS, "\u2028", "\u00a0"]);
  return edge() + words.join(random.pick(GAPS)) + edge();
}

Deno.test("the index keeps every pattern that matches, in order", () => {
  let matches = 0;
  for (let seed = 0; seed < 150; seed++) {
    const random = seeded(seed);
    const patterns = Array.from(
      { length: 40 },
      () => random.int(3) ? regexp(random) : wordPattern(random),
    );
    const matchers = patterns.map((pattern) =>
      compilePattern(pattern, seed % 2 === 0)
    );
    const index = new PrefixIndex(
      [...matchers.keys()],
      (i) => matchers[i].prefix,
    );
    for (let n = 0; n < 100; n++) {
      const text = line(random);
      const matching = (i: number) => matchers[i].exec(text) !== null;
      const expected = [...matchers.keys()].filter(matching);
      assertEquals(
        index.candidates(text).filter(matching),
        expected,
        `seed ${seed}, ${JSON.stringify(text)}`,
      );
      matches += expected.filter((i) => matchers[i].prefix).length;
    }
  }
  assert(matches > 5000, `Only ${matches} matches had a prefix`);
});

Deno.test("the index leaves one of 200 verbs to try", () => {
  const verbs = Array.from({ length: 200 }, (_, i) => `VERB${1000 + i}`);
  const index = new PrefixIndex(
    verbs,
    (verb) => compilePattern(new RegExp(`^${verb} (.+)`), false).prefix,
  );
  for (const verb of verbs) {
    assertEquals(index.candidates(`${verb} 日本`), [verb]);
  }
});

/** What a string pattern means, said without a regular expression. */
function wordsMatch(
  pattern: string,
  text: string,
  fold: (text: string) => string,
) {
  const [wanted, given] = [pattern, text].map((all) =>
    all.split(/[ \t]+/).filter(Boolean)
  );
  for (const want of wanted) {
    const got = given.shift();
    if (got === undefined) return want.endsWith("?");
    if (want[0] === "*") return true;
    if (want[0] !== ":" && fold(want) !== fold(got)) return false;
  }
  return given.length === 0;
}

Deno.test("an app with mounts tries the handlers that a plain scan finds", async () => {
  let mountedMatches = 0;
  for (let seed = 0; seed < 60; seed++) {
    const random = seeded(seed);
    const ignoreCase = seed % 2 === 0;
    const fold = (text: string) =>
      ignoreCase ? text.replace(/[A-Z]/g, (char) => char.toLowerCase()) : text;
    const routes: { prefixes: string[]; pattern: string | RegExp }[] = [];
    const build = (prefixes: string[]) => {
      const app = new App({ ignoreCase });
      for (let i = 0; i < 10; i++) {
        if (prefixes.length < 2 && random.int(6) === 0) {
          const prefix = word(random);
          app.mount(prefix, build([...prefixes, prefix]));
          continue;
        }
        const pattern = random.int(2) ? regexp(random) : wordPattern(random);
        const id = routes.push({ prefixes, pattern }) - 1;
        app.handle(pattern, (c) => (c.send(`${id} `), c.pass()));
      }
      return app;
    };
    const scan = (text: string) =>
      routes.map(({ prefixes, pattern }, id) => {
        let rest = text;
        for (const prefix of prefixes) {
          const [taken, first] = /^[ \t]*([^ \t]*)[ \t]*/.exec(rest)!;
          if (fold(first) !== fold(prefix)) return "";
          rest = rest.slice(taken.length);
        }
        const found = typeof pattern === "string"
          ? wordsMatch(pattern, rest, fold)
          : new RegExp(pattern).test(rest);
        if (found && prefixes.length > 0) mountedMatches++;
        return found ? `${id} ` : "";
      }).join("") + "end";
    const app = build([]).notFound(() => "end");
    const lines = Array.from(
      { length: 100 },
      () =>
        line(random, [
          ...random.pick(routes).prefixes,
          ...some(random, 2, () => word(random)),
        ]),
    );
    assertEquals(
      await talk(app, lines.join("\n")),
      lines.map(scan),
      `seed ${seed}`,
    );
  }
  assert(
    mountedMatches > 1000,
    `Only ${mountedMatches} matches were in a mounted app`,
  );
});

import { assertEquals, assertThrows } from "@std/assert";
import { FlagError, FlagParser } from "../../internal/flags.ts";

function parse(...args: string[]) {
  const calls: unknown[] = [];
  const parser = new FlagParser();
  parser.on(
    "-q",
    "--queue QUEUE",
    "The queue",
    (value: string) => calls.push(["q", value]),
  );
  parser.on(
    "-t",
    "--test [TEST]",
    (value: string | undefined) => calls.push(["t", value]),
  );
  parser.on("-m", "Mail", (value: boolean) => calls.push(["m", value]));
  parser.on("--[no-]color", (value) => calls.push(["color", value]));
  parser.on("--no-a.b=X", (value) => calls.push(["a.b", value.toUpperCase()]));
  return { calls, operands: parser.parse(args), help: parser.help() };
}

Deno.test("FlagParser reads clusters and attached values in order", () => {
  const { calls, operands } = parse(
    "-mqb",
    "noon",
    "--queue=",
    "-q",
    "-m",
    "--no-a.b",
    "x=1",
    "007",
  );
  assertEquals(calls, [["m", true], ["q", "b"], ["q", ""], ["q", "-m"], [
    "a.b",
    "X=1",
  ]]);
  assertEquals(operands, ["noon", "007"]);
});

Deno.test("FlagParser takes an optional value unless it looks like a flag", () => {
  assertEquals(parse("-t", "x", "-t", "-m", "--test").calls, [
    ["t", "x"],
    ["t", undefined],
    ["m", true],
    ["t", undefined],
  ]);
});

Deno.test("FlagParser leaves operands as they are", () => {
  const { calls, operands } = parse(
    "--no-color",
    "true",
    "-",
    "",
    "--",
    "-m",
    "--",
  );
  assertEquals(calls, [["color", false]]);
  assertEquals(operands, ["true", "-", "", "-m", "--"]);
  assertEquals(parse("-q", "a\nb", "-q", "--").calls, [["q", "a\nb"], [
    "q",
    "--",
  ]]);
});

Deno.test("FlagParser names a mistake", () => {
  assertThrows(() => parse("-mk"), FlagError, 'unknown option "-k"');
  assertThrows(() => parse("--que=1"), FlagError, 'unknown option "--que"');
  assertThrows(() => parse("-q"), FlagError, "option -q needs a value");
  assertThrows(() => parse("--color=1"), FlagError, "takes no value");
  const parser = new FlagParser();
  parser.on("-a", () => {});
  assertThrows(
    () => parser.on("-a", "--all", () => {}),
    TypeError,
    "defined already",
  );
  assertThrows(() => parser.on("all", () => {}), TypeError, "expected a name");
});

Deno.test("FlagParser aligns its help", () => {
  assertEquals(parse().help.split("\n"), [
    "  -q, --queue QUEUE  The queue",
    "  -t, --test [TEST]",
    "  -m                 Mail",
    "      --[no-]color",
    "      --no-a.b X",
  ]);
});

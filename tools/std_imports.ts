// What `./denow` asks Deno to resolve, to learn whether JSR can be reached.
import "@std/assert";
import "@std/cli/parse-args";
import "@std/datetime/constants";
import "@std/datetime/format";

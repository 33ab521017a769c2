// deno run --allow-net examples/hello.ts -p 1234, and then: telnet localhost 1234
import { handle } from "@tickwire/tickwire/dsl/classic";

handle(/^HELLO$/, () => "HELLO DUDE!");

// Asks a modem whether it is there.
// deno run -A examples/reactor/serial.ts [DEVICE]
import { lines, Reactor } from "@tickwire/tickwire/reactor";

await using reactor = new Reactor();
const modem = reactor.openSerial({
  path: Deno.args[0] ?? "/dev/ttyUSB0",
  baudRate: 115_200,
  dataBits: 8,
  stopBits: 1,
  parity: "none",
  commInactivityTimeout: 10_000,
});

modem.sendData("AT\r");
for await (const line of modem.frames(lines())) {
  if (line !== "OK" && line !== "ERROR") continue;
  console.log(`the modem says ${line}`);
  break;
}

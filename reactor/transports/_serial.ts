import { checkCount } from "../../signal/_validate.ts";
import { nodeSink, nodeSource, StreamTransport } from "./_streams.ts";
import type { Opener } from "./_types.ts";
import type { SerialOptions } from "./options.ts";

const ACT = "open the serial port";
const PARITY = {
  none: ["-parenb", "-inpck"],
  even: ["parenb", "-parodd", "inpck"],
  odd: ["parenb", "parodd", "inpck"],
};
// Bytes pass unchanged, and neither the modem lines nor XOFF hold them up.
const TRANSPARENT = "raw -echo -iexten -ixon -ixoff -crtscts clocal cread";

/** Checks the settings at once, and returns what opens the port with them. */
export function serialOpener(options: SerialOptions): Opener {
  const { path } = options;
  const settings = lineSettings(options);
  return async (signal) => {
    signal.throwIfAborted();
    const fs = process.getBuiltinModule("node:fs");
    const tty = process.getBuiltinModule("node:tty");
    const { O_RDWR, O_NOCTTY, O_NONBLOCK } = fs.constants;
    // Opened first, since macOS forgets the settings of a port that nobody has
    // open. A `Deno.FsFile` would not write while a read is pending.
    const fd = fs.openSync(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    let port;
    try {
      if (!tty.isatty(fd)) {
        throw new TypeError(`Cannot ${ACT}: ${path} is not a terminal device`);
      }
      await stty(path, settings, signal);
      port = new tty.ReadStream(fd);
    } catch (error) {
      fs.closeSync(fd);
      throw error;
    }
    return new StreamTransport(
      nodeSource(port),
      // A serial line has no way to say that the output has ended.
      { write: nodeSink(port).write, end: () => Promise.resolve() },
      () => port.destroy(),
    );
  };
}

function lineSettings(options: SerialOptions): string[] {
  const { path, baudRate = 9600, dataBits = 8, stopBits = 1 } = options;
  const { parity = "none" } = options;
  if (typeof path !== "string" || path === "") {
    throw new TypeError(
      `Cannot ${ACT}: path must name a device, received ${Deno.inspect(path)}`,
    );
  }
  checkCount(ACT, "baudRate", baudRate);
  checkChoice("dataBits", dataBits, [5, 6, 7, 8]);
  checkChoice("stopBits", stopBits, [1, 2]);
  checkChoice("parity", parity, Object.keys(PARITY));
  return [
    ...TRANSPARENT.split(" "),
    String(baudRate),
    `cs${dataBits}`,
    stopBits === 2 ? "cstopb" : "-cstopb",
    ...PARITY[parity],
  ];
}

function checkChoice<T>(name: string, value: T, choices: readonly T[]): void {
  if (choices.includes(value)) return;
  throw new RangeError(
    `Cannot ${ACT}: ${name} must be one of ${choices.join(", ")}, received ${
      Deno.inspect(value)
    }`,
  );
}

async function stty(
  path: string,
  settings: string[],
  signal: AbortSignal,
): Promise<void> {
  const { success, stderr } = await new Deno.Command("stty", {
    args: [Deno.build.os === "linux" ? "-F" : "-f", path, ...settings],
    stdin: "null",
    signal,
  }).output();
  signal.throwIfAborted();
  if (success) return;
  const [complaint] = new TextDecoder().decode(stderr).split("\n");
  throw new Error(
    `Cannot ${ACT}: ${path} refused its settings (${complaint})`,
  );
}

import type { ReadStream } from "node:tty";
import { nextTurn } from "../../internal/next_turn.ts";
import { checkCount } from "../../internal/validate.ts";
import { nodeSource, StreamTransport } from "./_streams.ts";
import type { BuiltinTransport, Opener } from "./_types.ts";
import type { SerialOptions } from "./options.ts";

const ACT = "open the serial port";
// Shorter than a full buffer lasts: 4 KiB takes 13 ms at three megabaud.
const RETRY_DELAY = 4;
const BYTES_A_TURN = 512;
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
    return wrap(fd, port);
  };
}

function wrap(fd: number, port: ReadStream): BuiltinTransport {
  const fs = process.getBuiltinModule("node:fs");
  const device = fs.fstatSync(fd).rdev;
  let retry: ReturnType<typeof setTimeout> | undefined;

  // The stream's own write never resumes once the port's buffer has been full.
  // `writeSync` then throws without saying how much it wrote, so it gets one
  // byte a call, which is enough for a megabaud.
  async function write(chunk: Uint8Array): Promise<void> {
    for (let sent = 0; sent < chunk.length && !port.destroyed;) {
      try {
        sent += fs.writeSync(fd, chunk, sent, 1);
        if (sent % BYTES_A_TURN === 0) await nextTurn();
      } catch (error) {
        if ((error as { code?: string }).code !== "EAGAIN") throw error;
        await new Promise((resolve) =>
          retry = setTimeout(resolve, RETRY_DELAY)
        );
      }
    }
  }

  // Where the stream opened the device anew, it leaves this descriptor open.
  const released = new Promise((resolve) => port.once("close", resolve))
    .then(() => fs.fstatSync(fd).rdev === device && fs.closeSync(fd))
    .catch(() => {});
  const transport = new StreamTransport(
    nodeSource(port),
    // A serial line has no way to say that the output has ended.
    { write, end: () => Promise.resolve() },
    () => {
      clearTimeout(retry);
      port.destroy();
    },
  );
  return Object.assign(transport, { released });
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

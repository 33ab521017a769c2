import type { ConnectionLimits } from "../limits.ts";

/** A program to run. No shell reads the command or its arguments. */
export interface PopenOptions {
  /** The program: a path, or a name to find in `PATH`. */
  command: string | URL;
  /** Its arguments, each passed as it is. */
  args?: readonly string[];
  /** Its working directory. By default, this process's. */
  cwd?: string | URL;
  /** Variables to add to its environment. */
  env?: Readonly<Record<string, string>>;
  /**
   * Whether it gets `env` alone, and none of this process's variables.
   *
   * @default {false}
   */
  clearEnv?: boolean;
  /**
   * Where its standard error goes: to this process's, nowhere, or to the
   * connection, among its standard output.
   *
   * @default {"inherit"}
   */
  stderr?: "inherit" | "null" | "merge";
  /**
   * A program that outlives its connection gets `SIGTERM`, and `SIGKILL` this
   * many milliseconds later.
   *
   * @default {2000}
   */
  killTimeout?: number;
}

/** How to read the keyboard. */
export interface KeyboardOptions {
  /**
   * Whether a terminal hands over each key at once and without echo, instead of
   * whole lines. Ctrl-C interrupts either way.
   *
   * @default {false}
   */
  raw?: boolean;
}

/** A serial port and the settings of its line. */
export interface SerialOptions {
  /** The device, such as `/dev/ttyUSB0`. */
  path: string;
  /**
   * Bits a second.
   *
   * @default {9600}
   */
  baudRate?: number;
  /**
   * Bits in a character.
   *
   * @default {8}
   */
  dataBits?: 5 | 6 | 7 | 8;
  /**
   * Stop bits after a character.
   *
   * @default {1}
   */
  stopBits?: 1 | 2;
  /**
   * The parity bit.
   *
   * @default {"none"}
   */
  parity?: "none" | "even" | "odd";
}

/** Where a UDP socket is bound, and how it takes part in multicast. */
export interface DatagramOptions extends ConnectionLimits {
  /**
   * The address to bind. To hear broadcasts or groups it is `0.0.0.0`, `::`,
   * or the address that they are sent to.
   *
   * @default {"127.0.0.1"}
   */
  hostname?: string;
  /** The port to bind. 0 is any free one. */
  port: number;
  /**
   * The multicast groups to join, such as `239.1.2.3`. Sockets that have
   * groups can share a port, and each gets every datagram of its groups.
   */
  groups?: readonly string[];
  /**
   * The interface on which to join and to send to groups: its IPv4 address, or
   * its name, which needs `--allow-sys`. By default the system chooses.
   */
  multicastInterface?: string;
  /**
   * How many hops a datagram for a group may travel, from 1 to 255. With IPv6
   * it can only be 1.
   *
   * @default {1}
   */
  multicastTtl?: number;
}

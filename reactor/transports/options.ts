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

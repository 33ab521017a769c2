import { messageOf } from "../../internal/errors.ts";
import { systemClock } from "../../signal/clock.ts";
import { startHint } from "../_program.ts";
import { AtError } from "../error.ts";
import { isSharedUid } from "../state/_owner.ts";
import type { StatePaths } from "../state/_paths.ts";
import { socketAddress } from "../state/_socket.ts";

const READ_SIZE = 16 * 1024;
const MAX_REPLY = 256 * 1024 * 1024;
const WRITABLE_BY_OTHERS = 0o022;

const encoder = new TextEncoder();

/** One line from the daemon, other than an error. */
export interface Reply {
  readonly kind: "OK" | "ITEM" | "END";
  readonly body: Record<string, unknown>;
}

function unreachable({ dir }: StatePaths, cause: unknown): AtError {
  const absent = cause instanceof Deno.errors.NotFound ||
    cause instanceof Deno.errors.ConnectionRefused;
  return new AtError(
    "unreachable",
    `Cannot reach the daemon: ${
      absent
        ? `no atd is running on ${dir}. ${startHint(dir)}`
        : messageOf(cause)
    }`,
    { cause },
  );
}

/**
 * A connection to the daemon, which takes one request at a time. It uses no
 * reactor, since loading one takes a command longer than its request does.
 */
export class ControlConnection {
  readonly #conn: Deno.Conn;
  readonly #timeout: number;
  readonly #buffer = new Uint8Array(READ_SIZE);
  readonly #decoder = new TextDecoder();
  /** Whole lines, the next one last, and the start of the one after them. */
  #lines: string[] = [];
  #partial = "";
  #closed = false;

  private constructor(conn: Deno.Conn, timeout: number) {
    this.#conn = conn;
    this.#timeout = timeout;
  }

  static async open(
    paths: StatePaths,
    timeout: number,
  ): Promise<ControlConnection> {
    try {
      // A job's variables hold secrets, which a stranger's socket must not get.
      const { uid, mode } = Deno.statSync(paths.socket);
      if (uid !== Deno.uid()) {
        throw new Error(`${paths.socket} belongs to another user (uid ${uid})`);
      }
      // Where the uid proves nothing, getting into a private socket does.
      if (mode! & WRITABLE_BY_OTHERS && isSharedUid(uid!)) {
        throw new Error(
          `${paths.socket} may belong to another user, since uid ${uid} stands for many here`,
        );
      }
      using socket = socketAddress(paths);
      const conn = await Deno.connect({ transport: "unix", path: socket.path });
      return new ControlConnection(conn, timeout);
    } catch (cause) {
      throw unreachable(paths, cause);
    }
  }

  send(verb: string, fields: object): void {
    const request = encoder.encode(`${verb} ${JSON.stringify(fields)}\n`);
    // A daemon that stops reading says why, or is found gone, by `receive`.
    this.#write(request).catch(() => {});
  }

  /** The next reply. It passes over the daemon's signs of life. */
  async receive(): Promise<Reply> {
    for (;;) {
      while (this.#lines.length === 0) await this.#read();
      const [, kind, json] = /^(\S*) ?(.*)$/s.exec(this.#lines.pop()!)!;
      if (kind === "OK" || kind === "ITEM" || kind === "END") {
        return { kind, body: JSON.parse(json) };
      }
      if (kind !== "ERROR") continue;
      const { code, message } = JSON.parse(json);
      throw new AtError(code, message);
    }
  }

  close(): void {
    if (!this.#closed) this.#conn.close();
    this.#closed = true;
    this.#lines = [];
  }

  async #write(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      done += await this.#conn.write(bytes.subarray(done));
    }
  }

  async #read(): Promise<void> {
    let how = "closed the connection";
    // Timed here, so that a consumer who takes its time is not taken for silence.
    const cancel = systemClock.setTimer(this.#timeout, () => {
      how = `has been silent for ${this.#timeout} ms`;
      this.close();
    });
    const count = await this.#conn.read(this.#buffer).catch(() => null);
    cancel();
    if (this.#partial.length > MAX_REPLY) {
      how = `sent a line of over ${MAX_REPLY} characters`;
    } else if (count !== null) {
      const lines = this.#decoder
        .decode(this.#buffer.subarray(0, count), { stream: true }).split("\n");
      lines[0] = this.#partial + lines[0];
      this.#partial = lines.pop()!;
      this.#lines = lines.reverse();
      return;
    }
    throw new AtError(
      "disconnected",
      `Cannot get an answer: the daemon ${how}`,
    );
  }
}

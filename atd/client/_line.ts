import type { Connection } from "../../reactor/connection/connection.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { startHint } from "../_program.ts";
import { messageOf } from "../_text.ts";
import { AtError, type AtErrorCode } from "../error.ts";
import type { StatePaths } from "../state/_paths.ts";
import { socketAddress } from "../state/_socket.ts";

/** The connection's own limit is enough: the daemon is ours. */
const REPLIES = lines({ maxLength: Infinity });
const MAX_REPLY = 256 * 1024 * 1024;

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

/** A connection to the daemon, which takes one request at a time. */
export class Line {
  readonly #reactor: Reactor;
  readonly #connection: Connection;
  readonly #replies: AsyncIterator<string, undefined>;
  readonly #timeout: number;

  private constructor(
    reactor: Reactor,
    connection: Connection,
    timeout: number,
  ) {
    this.#reactor = reactor;
    this.#connection = connection;
    this.#replies = connection.frames(REPLIES);
    this.#timeout = timeout;
  }

  static async open(
    reactor: Reactor,
    paths: StatePaths,
    timeout: number,
  ): Promise<Line> {
    try {
      // A job's variables hold secrets, which a stranger's socket must not get.
      const { uid } = Deno.statSync(paths.socket);
      if (uid !== Deno.uid()) {
        throw new Error(`${paths.socket} belongs to another user (uid ${uid})`);
      }
      using socket = socketAddress(paths);
      const connection = reactor.connect({
        path: socket.path,
        maxInbound: MAX_REPLY,
      });
      await connection.opened;
      return new Line(reactor, connection, timeout);
    } catch (cause) {
      throw unreachable(paths, cause);
    }
  }

  send(verb: string, fields: object): void {
    this.#connection.sendData(`${verb} ${JSON.stringify(fields)}\n`);
  }

  /** The next reply. It passes over the daemon's signs of life. */
  async receive(): Promise<Reply> {
    for (;;) {
      const { kind, body } = await this.#next();
      if (kind === "OK" || kind === "ITEM" || kind === "END") {
        return { kind, body };
      }
      if (kind !== "ERROR") continue;
      throw new AtError(body.code as AtErrorCode, body.message as string);
    }
  }

  close(): void {
    this.#connection.closeConnection();
  }

  async #next(): Promise<{ kind: string; body: Reply["body"] }> {
    let how = "closed the connection";
    // Timed here, so that a consumer who takes its time is not taken for silence.
    const cancel = this.#reactor.clock.setTimer(this.#timeout, () => {
      how = `has been silent for ${this.#timeout} ms`;
      this.close();
    });
    const next = await this.#replies.next().catch(() => undefined);
    cancel();
    try {
      const [, kind, json] = /^(\S*) ?(.*)$/s.exec(next?.value ?? "")!;
      return { kind, body: JSON.parse(json) };
    } catch { /* The daemon died before the line, or within it. */ }
    throw new AtError(
      "disconnected",
      `Cannot get an answer: the daemon ${how}`,
    );
  }
}

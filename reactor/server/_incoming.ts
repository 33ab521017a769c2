import { BatchQueue } from "../../internal/batch_queue.ts";
import { nextTurn } from "../../internal/next_turn.ts";

/** How many accepted connections may wait for the loop over a server. */
const MAX_WAITING = 64;

/** New connections on their way to whoever iterates a server. */
export class Incoming<C> {
  // The server stops accepting at MAX_WAITING, and only those whose PROXY
  // header or WebSocket handshake was still on its way come after that.
  readonly #queue = new BatchQueue<{ connection: C; release(): void }>(
    Infinity,
  );
  readonly #always: boolean;
  readonly #onRoom: () => void;
  #readers = 0;

  /** Unless `always`, connections are kept only while an iteration is open. */
  constructor(always: boolean, onRoom: () => void) {
    this.#always = always;
    this.#onRoom = onRoom;
  }

  get full(): boolean {
    return this.#queue.size >= MAX_WAITING;
  }

  /** If someone wants `connection`, resolves when they have had a turn with it. */
  offer(connection: C): Promise<void> | undefined {
    if (!this.#always && this.#readers === 0) return undefined;
    return new Promise((release) => {
      if (!this.#queue.push({ connection, release })) release();
    });
  }

  close(): void {
    this.#queue.close();
    this.#dropUnwanted();
  }

  iterate(): AsyncIterableIterator<C> {
    this.#readers++;
    const incoming = this.#queue.iterate({
      onLeave: () => {
        this.#readers--;
        this.#dropUnwanted();
      },
    });
    const iterator: AsyncIterableIterator<C> = {
      next: async () => {
        const result = await incoming.next();
        if (result.done) return result;
        nextTurn().then(result.value.release);
        this.#onRoom();
        return { done: false, value: result.value.connection };
      },
      return: () => incoming.return!() as Promise<IteratorResult<C>>,
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  #dropUnwanted(): void {
    if (this.#readers > 0 || this.#always && !this.#queue.closed) return;
    for (const { release } of this.#queue.takeAll()) release();
    this.#onRoom();
  }
}
